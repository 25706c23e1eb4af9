#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "somnmf/analysis/trial.hpp"

namespace somnmf {

/// One point of the error curve.
struct RankError {
  int rank = 0;
  /// The loss per held-out entry, as the mean over the splits.
  double error = 0;
  /// Its standard deviation over the splits; zero for a single split.
  double spread = 0;
};

/// One point of the curve that decides.
struct RankScore {
  int rank = 0;
  /// The loss per held-out entry, with losses far above the usual counted by their logarithm.
  double score = 0;
  /// A score that is no more than this above the least cannot be told from it.
  double margin = 0;
};

namespace detail::analysis {

inline std::size_t least_score(const std::vector<RankScore>& scores) {
  std::size_t least = 0;
  for (std::size_t k = 1; k < scores.size(); ++k) {
    if (scores[k].score < scores[least].score) least = k;
  }
  return least;
}

struct Comparison {
  std::vector<RankScore> scores;
  /// The place of the least score.
  std::size_t best = 0;
  /// Whether that is as good as zero.
  bool exact = false;
};

/// What `Trial::run` gave, for each rank that was finished and each trial.
template <class Trials>
class HeldOutLosses {
 public:
  using Losses = std::vector<double>;

  HeldOutLosses(const Trials& trials, const Divergence& divergence, std::vector<Losses> by_fit)
      : trials_(trials), divergence_(divergence), by_fit_(std::move(by_fit)) {
    std::size_t finished = 0;
    while (finished < by_fit_.size() && !by_fit_[finished].empty()) ++finished;
    by_fit_.resize(finished - finished % trials.size());
  }

  std::size_t ranks() const { return by_fit_.size() / trials_.size(); }

  /// The mean loss of the k-th rank on the entries that its fits saw.
  double fitted_loss(std::size_t k) const {
    double sum = 0;
    for (std::size_t t = 0; t < trials_.size(); ++t) sum += of_rank(k)[t].back();
    return sum / static_cast<double>(trials_.size());
  }

  RankError error(std::size_t k, int rank) const {
    const auto splits = static_cast<double>(trials_.size());
    std::vector<double> sums(trials_.size());
    std::vector<double> weights(trials_.size());
    for_each_entry([&](const HeldOutEntry& entry, std::size_t t, std::size_t e) {
      sums[t] += entry.multiple * of_rank(k)[t][e];
      weights[t] += entry.multiple * entry.weight;
    });
    double mean = 0;
    for (std::size_t t = 0; t < trials_.size(); ++t) mean += sums[t] / weights[t] / splits;
    double spread = 0;
    for (std::size_t t = 0; t < trials_.size(); ++t) {
      spread = std::hypot(spread, sums[t] / weights[t] - mean);
    }
    spread /= std::sqrt(std::max(splits - 1, 1.0));
    return {rank, divergence_.in_units(mean), divergence_.in_units(spread)};
  }

  /// Compares each rank with the best, entry by entry.
  Comparison compare(const std::vector<int>& rank_at) const {
    // Without noise, all ranks from the true one up predict almost exactly, and which does best is
    // chance. So losses that are this far below those of a plain model count as none.
    std::vector<Losses> plain;
    for (const auto& trial : trials_) plain.push_back(trial.plain_losses(divergence_));
    const double negligible = 1e-5 * usual_loss(plain.data()) + 1e-24 * mean_weight();
    double usual = usual_loss(of_rank(0));
    for (std::size_t k = 1; k < ranks(); ++k) usual = std::min(usual, usual_loss(of_rank(k)));
    // A loss counts in full while it is well below the knee, and beyond it by its logarithm.
    const double knee = 10 * std::max(usual, negligible);
    const auto damped = [&](std::size_t k, std::size_t t, std::size_t e) {
      return knee * std::log1p(std::min(of_rank(k)[t][e] / knee, 1e30));
    };

    std::vector<double> means;
    for (std::size_t k = 0; k < ranks(); ++k) {
      means.push_back(
          mean_of([&](const auto& /*entry*/, auto t, auto e) { return damped(k, t, e); }));
    }
    const std::size_t best = std::min_element(means.begin(), means.end()) - means.begin();
    double multiples = 0;
    for_each_entry(
        [&](const HeldOutEntry& entry, auto /*t*/, auto /*e*/) { multiples += entry.multiple; });

    const auto in_units = [&, weight = mean_weight()](double loss) {
      return divergence_.in_units(loss / weight);
    };
    Comparison found{{}, best, means[best] <= negligible};
    for (std::size_t k = 0; k < ranks(); ++k) {
      const double variance = mean_of([&](const HeldOutEntry& entry, auto t, auto e) {
        const double deviation =
            (damped(k, t, e) - damped(best, t, e) - means[k] + means[best]) / knee;
        return entry.multiple / multiples * deviation * deviation;
      });
      const double margin = 2 * knee * std::sqrt(variance) + negligible;
      found.scores.push_back({rank_at[k], in_units(means[k]), in_units(margin)});
    }
    return found;
  }

 private:
  const Losses* of_rank(std::size_t k) const { return &by_fit_[k * trials_.size()]; }

  /// Calls `visit(entry, trial, place in the trial)`.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    for (std::size_t t = 0; t < trials_.size(); ++t) {
      const std::vector<HeldOutEntry>& scored = trials_[t].scored();
      for (std::size_t e = 0; e < scored.size(); ++e) visit(scored[e], t, e);
    }
  }

  template <class Term>
  double mean_of(const Term& term) const {
    double sum = 0;
    double count = 0;
    for_each_entry([&](const HeldOutEntry& entry, std::size_t t, std::size_t e) {
      sum += entry.multiple * term(entry, t, e);
      count += entry.multiple;
    });
    return sum / count;
  }

  double mean_weight() const {
    return mean_of([](const HeldOutEntry& entry, auto /*t*/, auto /*e*/) { return entry.weight; });
  }

  /// The median. Zeros are left out: they may be most entries, and are predicted too easily.
  double usual_loss(const Losses* by_trial) const {
    Losses losses;
    for_each_entry([&](const HeldOutEntry& entry, std::size_t t, std::size_t e) {
      if (entry.value != 0) losses.push_back(by_trial[t][e]);
    });
    if (losses.empty()) return 0;
    const auto middle = losses.begin() + losses.size() / 2;
    std::nth_element(losses.begin(), middle, losses.end());
    return *middle;
  }

  const Trials& trials_;
  const Divergence& divergence_;
  std::vector<Losses> by_fit_;
};

}  // namespace detail::analysis
}  // namespace somnmf
