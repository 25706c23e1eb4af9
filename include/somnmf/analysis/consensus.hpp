#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "somnmf/analysis/ensemble.hpp"
#include "somnmf/analysis/rank.hpp"

namespace somnmf {

/// The outcome of `consensus`.
struct Consensus {
  /// By rising rank. If the fits were cancelled, only the ranks that were finished; of a part of
  /// several, none.
  std::vector<ConsensusFit> fits;
  /// The highest rank that held-out entries and the runs support; zero if `fits` is empty.
  int suggested_rank = 0;
  /// Empty for a single rank, and if the fits were cancelled.
  RankSelection held_out;
  /// What ran; never `Auto`.
  Resample resample = Resample::None;
  /// Reasons to doubt the result, as whole sentences.
  std::vector<std::string> warnings;
  /// Of `Resample::Blocks`; otherwise zero.
  int block_size = 0;
  /// Whether a watcher or a callback ended the fits early.
  bool cancelled = false;

  const ConsensusFit& suggested() const {
    for (const ConsensusFit& fit : fits) {
      if (fit.rank == suggested_rank) return fit;
    }
    throw std::out_of_range(cancelled ? "the consensus was cancelled before it finished a rank"
                                      : "a part of a consensus has no result; merge the parts");
  }
};

namespace detail::analysis {

inline double least_stability(const ConsensusFit& found) {
  double least = 1;
  for (const double stability : found.stability) least = std::min(least, stability);
  return least;
}

/// A component with a lower silhouette lies about as near to another as to its own matches.
constexpr double kStable = 0.5;

inline int unstable_components(const ConsensusFit& found) {
  const auto unstable = [](double stability) { return stability < kStable; };
  return static_cast<int>(std::count_if(found.stability.begin(), found.stability.end(), unstable));
}

/// The highest rank, up to the one that predicts best, on which the runs agree well enough.
/// Stability alone would not do: every run may find the same component in the noise. And a few
/// unstable components do not veto a rank that predicts clearly better, or adds stable ones.
template <class Fits>
const ConsensusFit& supported_fit(const Fits& fits, const RankSelection& held_out) {
  constexpr double kTolerableShare = 1.0 / 3;
  const std::vector<RankScore>& scores = held_out.scores;
  const std::size_t best = scores.empty() ? fits.size() - 1 : least_score(scores);
  // The score makes little of large entries, and a rare component may show only in those.
  std::size_t last = best;
  for (std::size_t k = best; k < scores.size(); ++k) {
    if (held_out.curve[k].error < held_out.curve[last].error) last = k;
  }
  const auto stable = [&](std::size_t k) { return fits[k].rank - unstable_components(fits[k]); };
  std::size_t chosen = 0;
  for (std::size_t k = 1; k <= last; ++k) {
    const bool agreed =
        k <= best && least_stability(fits[k]) >= std::min(kStable, least_stability(fits[chosen]));
    const bool tolerable = unstable_components(fits[k]) <= kTolerableShare * fits[k].rank;
    const bool predicts_better = !scores.empty() && scores[k].score < scores[chosen].score &&
                                 scores[chosen].score > scores[best].score + scores[chosen].margin;
    if (agreed || (tolerable && (predicts_better || stable(k) > stable(chosen)))) chosen = k;
  }
  return fits[chosen];
}

template <class Outcome>
void suggest_stable_rank(Outcome& outcome) {
  const RankSelection& held_out = outcome.held_out;
  const ConsensusFit* const choice = &supported_fit(outcome.fits, held_out);
  outcome.suggested_rank = choice->rank;

  const std::string rank = std::to_string(choice->rank);
  const std::string predicting = std::to_string(held_out.suggested_rank);
  if (const int unstable = unstable_components(*choice); unstable > 0) {
    outcome.warnings.push_back("At rank " + rank + ", the runs do not agree on every component: " +
                               std::to_string(unstable) + (unstable > 1 ? " have" : " has") +
                               " a stability below 0.5.");
  }
  if (held_out.suggested_rank > choice->rank) {
    outcome.warnings.push_back("Rank " + predicting +
                               " predicts held-out entries better than rank " + rank +
                               ", but the runs do not agree on its components.");
  } else if (held_out.suggested_rank > 0 && held_out.suggested_rank < choice->rank) {
    outcome.warnings.push_back("The held-out entries cannot tell rank " + predicting +
                               " from rank " + rank +
                               "; the higher is suggested, as the runs agree on more components.");
  } else {
    for (const auto& warning : held_out.warnings) outcome.warnings.push_back(warning);
  }
  if (choice->unconverged_runs > 0) {
    outcome.warnings.push_back(std::to_string(choice->unconverged_runs) + " of the runs at rank " +
                               rank + " stopped before they converged.");
  }
}

/// `helper` is the subject with the default solver, for the held-out fits and for H.
template <class Erased>
Consensus find_consensus(const Erased& subject, const Erased& helper, std::vector<int> ranks,
                         const Options& options, const Ensemble& ensemble, const Watcher& watcher,
                         const Processes& processes) {
  if (ensemble.runs < 2) refuse({"a consensus needs at least 2 runs, not ", ensemble.runs});
  if (options.h0.size() > 0) refuse({"a consensus is of W, and takes no h0"});
  check_ranks(subject, ranks, options);
  if (ensemble.resample == Resample::None) check_start_varies(ranks.front(), options);
  PieceKeeper::check(ensemble.pieces);
  const Resampling resampling = plan_resampling(ensemble.resample, ensemble.block_size,
                                                subject.entries, subject.divergence.beta());
  if (resampling.block_size > 0 && depends_on_places(options)) {
    refuse({"columns cannot be resampled when H has known entries, a graph, smoothness or a set"});
  }
  Consensus outcome;
  outcome.resample = resampling.kind;
  if (resampling.kind == Resample::Blocks) outcome.block_size = resampling.block_size;
  PieceKeeper keeper;
  if (ensemble.pieces.save) {
    const std::vector<double> settings{static_cast<double>(static_cast<int>(resampling.kind)),
                                       static_cast<double>(resampling.block_size)};
    keeper = {ensemble.pieces, identity_of(subject, options, settings)};
  }

  const HoldOut hold_out{0.1, ranks.size() > 1 ? std::clamp(ensemble.runs / 5, 3, 10) : 0};
  const int merges = keeper.is_partial() ? 0 : processes.count();
  const double each = static_cast<double>(ensemble.runs) + merges + hold_out.repeats;
  ManyFits fits(options, watcher, count_fits(ranks.size(), each), subject.size);
  const Study<Erased> study{subject, helper, ensemble.runs, resampling, keeper, fits, processes};
  const auto precisions = row_precisions<Eigen::VectorXd>(subject.entries);
  for (std::size_t k = 0; k < ranks.size() && !outcome.cancelled; ++k) {
    if (keeper.is_partial()) {
      outcome.cancelled = study.make_runs(ranks[k]).empty();
    } else if (auto found = study.consensus_at(ranks[k], precisions)) {
      outcome.fits.push_back(std::move(*found));
    } else {
      outcome.cancelled = true;
    }
  }
  if (!outcome.cancelled && hold_out.repeats > 0) {
    HeldOutFits<Erased> held(helper, ranks, hold_out, options, keeper, fits, processes);
    if (keeper.is_partial()) {
      outcome.cancelled = any_cancelled(held.make());
    } else {
      outcome.held_out = compare_ranks(held, ranks, subject.entries);
      outcome.cancelled = held.cancelled();
    }
  }
  if (outcome.cancelled) {
    outcome.held_out = {};
    outcome.warnings.emplace_back(
        "The fits were cancelled before all ranks were compared, so stability alone decides.");
  }
  if (outcome.fits.empty()) return outcome;
  suggest_stable_rank(outcome);
  warn_of_ends(ranks, outcome.suggested_rank, least_rank(options),
               std::min(subject.entries.rows, subject.entries.columns), outcome.warnings);
  return outcome;
}

template <class Data, class Loss, class Solver>
Consensus consensus_among(const Processes& processes, const Data& V, const std::vector<int>& ranks,
                          const Loss& loss, const Solver& solver, const Options& options,
                          const Ensemble& ensemble, const Watcher& watcher) {
  const Entries entries = entries_of(V, options.missing);
  return find_consensus(subject_of(V, entries, loss, solver),
                        subject_of(V, entries, loss, NamedSolver{}), ranks, options, ensemble,
                        watcher, processes);
}

}  // namespace detail::analysis

/// At each rank, makes many runs, matches their components, drops the outliers, and fits V from
/// the mean W. V is a dense or sparse matrix, or `weighted`. Limits apply to each fit.
template <class Data, class Loss, class Solver, class = detail::analysis::NotOptions<Solver>>
Consensus consensus(const Data& V, const std::vector<int>& ranks, const Loss& loss,
                    const Solver& solver, const Options& options = {},
                    const Ensemble& ensemble = {}, const Watcher& watcher = {}) {
  return detail::analysis::consensus_among({}, V, ranks, loss, solver, options, ensemble, watcher);
}

template <class Data, class Loss, class = detail::analysis::NotOptions<Loss>>
Consensus consensus(const Data& V, const std::vector<int>& ranks, const Loss& loss,
                    const Options& options = {}, const Ensemble& ensemble = {}) {
  return consensus(V, ranks, loss, Auto{}, options, ensemble);
}

template <class Data>
Consensus consensus(const Data& V, const std::vector<int>& ranks, const Options& options = {},
                    const Ensemble& ensemble = {}) {
  return consensus(V, ranks, Frobenius{}, Auto{}, options, ensemble);
}

}  // namespace somnmf
