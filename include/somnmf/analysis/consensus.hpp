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
  /// By rising rank. If the fits were cancelled, only the ranks that were finished.
  std::vector<ConsensusFit> fits;
  /// The highest rank that is stable and that held-out entries support; zero if `fits` is empty.
  int suggested_rank = 0;
  /// Empty for a single rank.
  RankSelection held_out;
  /// What ran; never `Auto`.
  Resample resample = Resample::None;
  /// Reasons to doubt the result, as whole sentences.
  std::vector<std::string> warnings;

  const ConsensusFit& suggested() const {
    for (const ConsensusFit& fit : fits) {
      if (fit.rank == suggested_rank) return fit;
    }
    throw std::out_of_range("the consensus was cancelled before it finished a rank");
  }
};

namespace detail::analysis {

inline double least_stability(const ConsensusFit& found) {
  double least = 1;
  for (const double stability : found.stability) least = std::min(least, stability);
  return least;
}

/// The highest stable rank up to the one that predicts best. Stability alone would not do: every
/// run may find the same component in the noise.
template <class Outcome>
void suggest_stable_rank(Outcome& outcome) {
  constexpr double kStable = 0.5;
  const RankSelection& held_out = outcome.held_out;
  const std::size_t last = held_out.scores.size() == outcome.fits.size()
                               ? least_score(held_out.scores)
                               : outcome.fits.size() - 1;
  const ConsensusFit* choice = &outcome.fits.front();
  for (std::size_t k = 1; k <= last; ++k) {
    const double needed = std::min(kStable, least_stability(*choice));
    if (least_stability(outcome.fits[k]) >= needed) choice = &outcome.fits[k];
  }
  outcome.suggested_rank = choice->rank;

  const std::string rank = std::to_string(choice->rank);
  const std::string predicting = std::to_string(held_out.suggested_rank);
  if (least_stability(*choice) < kStable) {
    outcome.warnings.push_back("At rank " + rank + ", the runs do not agree on every component.");
  }
  if (held_out.suggested_rank > choice->rank) {
    outcome.warnings.push_back("Rank " + predicting +
                               " predicts held-out entries better than rank " + rank +
                               ", but the runs do not agree on its components.");
  } else if (held_out.suggested_rank > 0 && held_out.suggested_rank < choice->rank) {
    outcome.warnings.push_back("The held-out entries cannot tell rank " + predicting +
                               " from rank " + rank +
                               "; the higher is suggested, as the runs agree on it.");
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
                         const Options& options, Ensemble ensemble, const Watcher& watcher,
                         const Processes& processes) {
  if (ensemble.runs < 2) refuse({"a consensus needs at least 2 runs, not ", ensemble.runs});
  if (options.h0.size() > 0) refuse({"a consensus is of W, and takes no h0"});
  check_ranks(subject, ranks, options);
  if (ensemble.resample == Resample::None) check_start_varies(ranks.front(), options);
  Consensus outcome;
  outcome.resample = ensemble.resample =
      resolve_resampling(ensemble.resample, subject.entries, subject.divergence.beta());

  const HoldOut hold_out{0.1, ranks.size() > 1 ? std::clamp(ensemble.runs / 5, 3, 10) : 0};
  const double each = static_cast<double>(ensemble.runs) + processes.count() + hold_out.repeats;
  ManyFits fits(options, watcher, count_fits(ranks.size(), each), subject.size);
  for (const int rank : ranks) {
    auto found = consensus_at(subject, helper, rank, ensemble, options, fits, processes);
    if (!found) break;
    outcome.fits.push_back(std::move(*found));
  }
  if (outcome.fits.size() < ranks.size()) {
    outcome.warnings.emplace_back(
        "The fits were cancelled before all ranks were compared, so stability alone decides.");
  } else if (hold_out.repeats > 0) {
    outcome.held_out = compare_ranks(helper, ranks, hold_out, options.seed, fits, processes);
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

/// At each rank, makes many runs, matches their components, drops the outliers, and fits H to the
/// mean W. V is a dense or sparse matrix, or `weighted`. Limits apply to each fit.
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
