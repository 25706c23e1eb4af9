#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <type_traits>
#include <vector>

#include "somnmf/analysis/many_fits.hpp"
#include "somnmf/analysis/pieces.hpp"
#include "somnmf/analysis/rank_curve.hpp"

namespace somnmf {

/// How `select_rank` splits the data.
struct HoldOut {
  /// The share of the observed entries that each fit does not see, in (0, 1).
  double fraction = 0.1;
  /// Splits, and so fits, per rank. Every rank gets the same splits.
  int repeats = 3;
};

/// The outcome of `select_rank`.
struct RankSelection {
  /// By rising rank. If the fits were cancelled, only the ranks that were finished.
  std::vector<RankError> curve;
  /// The smallest rank whose score cannot be told from the least; zero if the curve is empty.
  int suggested_rank = 0;
  /// For the ranks of `curve`.
  std::vector<RankScore> scores;
  /// Reasons to doubt the suggestion, as whole sentences.
  std::vector<std::string> warnings;
};

namespace detail::analysis {

/// Keeps `Options` from passing for a loss or a solver when a braced argument follows it.
template <class Argument>
using NotOptions = std::enable_if_t<!std::is_same_v<Argument, Options>>;

inline constexpr const char* kHighestIsBest =
    "The best rank is the highest that was tried: a higher one may do better.";

/// What to say if the suggestion lies at an end of the ranks that were tried, and ranks lie beyond.
template <class Ranks>
void warn_of_ends(const Ranks& ranks, int suggested, int least, Index most,
                  std::vector<std::string>& warnings) {
  if (ranks.size() < 2) return;
  if (suggested == ranks.back() && suggested < most) {
    warnings.emplace_back(kHighestIsBest);
  }
  if (suggested == ranks.front() && suggested > least) {
    warnings.emplace_back(
        "The best rank is the lowest that was tried: a lower one may do as well.");
  }
}

/// The highest rank that fits the entries it sees far better than a component of noise would; or 0.
template <class Losses>
int last_strong_rank(const Losses& losses, const std::vector<int>& ranks, const Entries& V) {
  const auto rows = static_cast<double>(V.rows);
  const auto columns = static_cast<double>(V.columns);
  for (std::size_t k = losses.ranks(); k-- > 1;) {
    // The share of noise that lies in its largest singular value.
    const double m = rows - ranks[k - 1];
    const double n = columns - ranks[k - 1];
    const double noise = (m + n + 2 * std::sqrt(m * n)) / (m * n);
    const double gain = std::log(losses.fitted_loss(k - 1) / losses.fitted_loss(k));
    if (gain > 3 * noise * (ranks[k] - ranks[k - 1])) return ranks[k];
  }
  return 0;
}

/// The fits of each rank on each split.
template <class Erased>
class HeldOutFits {
 public:
  HeldOutFits(const Erased& subject, const std::vector<int>& ranks, const HoldOut& hold_out,
              const Options& options, const PieceKeeper& keeper, ManyFits& fits,
              const Processes& processes)
      : margins_(margins_of(subject.entries)),
        divergence_(subject.divergence.for_size(margins_.all.mean())),
        ranks_(ranks),
        keeper_(keeper),
        fits_(fits),
        processes_(processes) {
    for (int t = 0; t < hold_out.repeats; ++t) {
      trials_.emplace_back(subject, margins_, hold_out.fraction, options, options.seed + t);
    }
  }

  const std::vector<Trial<Erased>>& trials() const { return trials_; }
  const Divergence& divergence() const { return divergence_; }
  bool cancelled() const { return cancelled_; }

  /// What `Trial::run` gives, by rank and then by split.
  std::vector<std::vector<double>> make() {
    const auto repeats = static_cast<int>(trials_.size());
    const int count = static_cast<int>(ranks_.size()) * repeats;
    auto found = fits_.collect(count, processes_, [&](int k, const Options& options) {
      const Trial<Erased>& trial = trials_[k % repeats];
      const int rank = ranks_[k / repeats];
      const std::string name =
          "rank" + std::to_string(rank) + "-split" + std::to_string(k % repeats);
      return keeper_.fit(name, k, static_cast<Index>(trial.scored().size()) + 1,
                         [&] { return trial.run(rank, divergence_, options); });
    });
    cancelled_ = cancelled_ || any_cancelled(found);
    return found;
  }

 private:
  Margins margins_;
  Divergence divergence_;
  const std::vector<int>& ranks_;
  const PieceKeeper& keeper_;
  ManyFits& fits_;
  const Processes& processes_;
  std::vector<Trial<Erased>> trials_;
  bool cancelled_ = false;
};

/// `select_rank` on checked ranks, without the warnings about the ends.
template <class Erased>
RankSelection compare_ranks(HeldOutFits<Erased>& fits, const std::vector<int>& ranks,
                            const Entries& V) {
  const HeldOutLosses losses(fits.trials(), fits.divergence(), fits.make());
  RankSelection selection;
  if (losses.ranks() < ranks.size()) {
    selection.warnings.emplace_back("The fits were cancelled before all ranks were compared.");
  }
  if (losses.ranks() == 0) return selection;
  for (std::size_t k = 0; k < losses.ranks(); ++k) {
    selection.curve.push_back(losses.error(k, ranks[k]));
  }
  const Comparison comparison = losses.compare(ranks);
  selection.scores = comparison.scores;
  const RankScore& best = comparison.scores[comparison.best];
  std::vector<int> tied;
  for (const RankScore& at : selection.scores) {
    if (at.rank == best.rank || at.score <= best.score + at.margin) tied.push_back(at.rank);
  }
  selection.suggested_rank = tied.front();
  if (comparison.exact) return selection;
  if (tied.back() > tied.front() + 1 || best.rank > tied.front()) {
    selection.warnings.push_back("The held-out entries cannot tell rank " +
                                 std::to_string(tied.front()) + " from rank " +
                                 std::to_string(tied.back()) + "; the lower is suggested.");
  }
  if (const int strong = last_strong_rank(losses, ranks, V); strong > tied.front()) {
    selection.warnings.push_back(
        "Rank " + std::to_string(strong) + " fits much more closely than rank " +
        std::to_string(tied.front()) +
        " but predicts no better: it may describe a few rows or columns that are unlike the rest.");
  }
  return selection;
}

template <class Erased>
RankSelection choose_rank(const Erased& subject, std::vector<int> ranks, const Options& options,
                          const HoldOut& hold_out, const Watcher& watcher) {
  if (is_nan(hold_out.fraction) || hold_out.fraction <= 0 || hold_out.fraction >= 1) {
    refuse({"the held-out fraction must be in (0, 1)"});
  }
  if (hold_out.repeats < 1) refuse({"repeats must be at least 1"});
  check_ranks(subject, ranks, options);
  ManyFits fits(options, watcher, count_fits(ranks.size(), hold_out.repeats), subject.size);
  const PieceKeeper unkept;
  const Processes alone;
  HeldOutFits<Erased> held(subject, ranks, hold_out, options, unkept, fits, alone);
  RankSelection selection = compare_ranks(held, ranks, subject.entries);
  warn_of_ends(ranks, selection.suggested_rank, least_rank(options),
               std::min(subject.entries.rows, subject.entries.columns), selection.warnings);
  return selection;
}

}  // namespace detail::analysis

/// Fits each rank with some observed entries hidden, and compares the ranks on those. V is a dense
/// or sparse matrix, or `weighted`; it is copied, and sparse data stays sparse. The solver must
/// accept missing entries. Limits apply to each fit.
template <class Data, class Loss, class Solver, class = detail::analysis::NotOptions<Solver>>
RankSelection select_rank(const Data& V, const std::vector<int>& ranks, const Loss& loss,
                          const Solver& solver, const Options& options = {},
                          const HoldOut& hold_out = {}, const Watcher& watcher = {}) {
  namespace analysis = detail::analysis;
  const auto subject =
      analysis::subject_of(V, analysis::entries_of(V, options.missing), loss, solver);
  return analysis::choose_rank(subject, ranks, options, hold_out, watcher);
}

template <class Data, class Loss, class = detail::analysis::NotOptions<Loss>>
RankSelection select_rank(const Data& V, const std::vector<int>& ranks, const Loss& loss,
                          const Options& options = {}, const HoldOut& hold_out = {}) {
  return select_rank(V, ranks, loss, Auto{}, options, hold_out);
}

template <class Data>
RankSelection select_rank(const Data& V, const std::vector<int>& ranks, const Options& options = {},
                          const HoldOut& hold_out = {}) {
  return select_rank(V, ranks, Frobenius{}, Auto{}, options, hold_out);
}

}  // namespace somnmf
