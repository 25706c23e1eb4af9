#pragma once

#include <cmath>
#include <vector>

#include "somnmf/objective/objective.hpp"
#include "somnmf/strategy/two_terms.hpp"

namespace somnmf::detail {

/// Merges components in pairs, each time the pair that a single component replaces at the least
/// cost. It works on Gram matrices alone, and applies all merges at the end.
///
/// Each entry of a factor is weighed by the root of the loss's curvature in it. So the cost is that
/// of the loss in use, with its weights, to second order; under Frobenius it is exact.
class Merger {
 public:
  SOMNMF_COLD Merger(Objective& objective, const Pair& x)
      : objective_(objective), x_(x), size_(objective.problem.rank), rank_(size_) {
    for (Index r = 0; r < size_; ++r) groups_.push_back(r);
    firsts_ = groups_;
    for (const Side side : {kSideH, kSideW}) {
      grams_[side] = objective.problem.quadratic() ? x[side]->gram() : weighed_gram(side);
      mixes_[side].assign(size_ * size_, 0);
      for (Index r = 0; r < size_; ++r) {
        mixes_[side][r * size_ + r] = 1;
        sums_[side].push_back(x[side]->sum(r));
      }
    }
    for (Index r = 0; r < size_; ++r) dead_ = std::max(dead_, rounding_ * rounding_ * energy(r));
  }

  /// Merges until so many components are left. Returns, for each of the old ones, the first that
  /// it has been merged with.
  SOMNMF_COLD const std::vector<Index>& groups_at(Index rank) {
    while (rank_ > rank) merge_cheapest();
    return groups_;
  }

  /// The factors with so many components left. Call it once.
  SOMNMF_COLD Pair down_to(Index rank) {
    groups_at(rank);
    Pair merged;
    for (const Side side : {kSideH, kSideW}) {
      mixes_[side].resize(rank_ * size_);
      merged[side] = objective_.combine_rows(side, mixes_[side], *x_[side]);
    }
    return merged;
  }

 private:
  using Weights = std::array<double, 2>;
  /// For each side, the weights of two components in the one that replaces them.
  using Shares = std::array<Weights, 2>;

  /// Zero for components that are parallel or dead, among which rounding must not choose.
  double cost_of(Index a, Index b) const {
    const double lost = terms(a, b).lost();
    return lost > std::max(dead_, rounding_ * std::min(energy(a), energy(b))) ? lost : 0;
  }

  void merge_cheapest() {
    const Problem& problem = objective_.problem;
    std::array<Index, 2> cheapest{rank_ - 2, rank_ - 1};
    double least = cost_of(rank_ - 2, rank_ - 1);
    for (Index a = 0; a < rank_; ++a) {
      for (Index b = a + 1; b < rank_ && problem.is_free(a); ++b) {
        const double cost = cost_of(a, b);
        if (!problem.is_free(b) || !(cost < least)) continue;
        least = cost;
        cheapest = {a, b};
      }
    }
    merge(cheapest[0], cheapest[1]);
  }

  /// The last component takes the place that this frees, so no fixed one moves.
  void merge(Index kept, Index gone) {
    const Problem& problem = objective_.problem;
    const bool kept_leads = 2 * energy(kept) >= energy(gone);  // Equal ones are common.
    const Index a = kept_leads ? kept : gone;
    const Index b = kept_leads ? gone : kept;
    const Shares nearest = nearest_shares(a, b);
    // Under other losses, an entry that the model no longer covers could cost without bound.
    const Shares used = problem.quadratic() ? nearest : shares_by_sums(a, b);
    const Index first = std::min(firsts_[a], firsts_[b]);
    const Index later = std::max(firsts_[a], firsts_[b]);
    std::replace(groups_.begin(), groups_.end(), later, first);
    firsts_[kept] = first;
    firsts_[gone] = firsts_[--rank_];
    for (const Side side : {kSideH, kSideW}) {
      combine(side, kept, {a, b}, nearest[side], used[side]);
      combine(side, gone, {rank_, rank_}, {1, 0}, {1, 0});
    }
  }

  /// Scaled so that a component's diagonal entries on the two sides multiply to its energy.
  std::vector<double> weighed_gram(Side side) {
    const NewFactor gradient = objective_.make(side);
    const NewFactor weighed = objective_.make(side);
    objective_.in(side, x_).derivatives(*gradient, *weighed);
    weighed->write_runs(weighed.get(), [&](Index r, Index first, Index count, double* run) {
      double entries[Factor::kRun];
      if (count > 0) x_[side]->read_run(r, first, entries);
      for (Index k = 0; k < Factor::kRun; ++k) {
        run[k] = k < count && run[k] > 0 && is_finite(run[k]) ? entries[k] * std::sqrt(run[k]) : 0;
      }
    });
    std::vector<double> gram = weighed->gram();
    std::vector<double> roots(size_);
    for (Index r = 0; r < size_; ++r) roots[r] = std::sqrt(std::sqrt(gram[r * size_ + r]));
    for (Index k = 0; k < size_ * size_; ++k) {
      const double scale = roots[k / size_] * roots[k % size_];
      gram[k] = scale > 0 ? gram[k] / scale : 0;
    }
    return gram;
  }

  double gram(Side side, Index r, Index s) const { return grams_[side][r * size_ + s]; }
  double energy(Index r) const { return gram(kSideH, r, r) * gram(kSideW, r, r); }

  TwoTerms terms(Index a, Index b) const {
    return {[this](Side side, Index r, Index s) { return gram(side, r, s); }, a, b};
  }

  /// The best approximation of rank 1. Component a, not much the smaller, keeps its scale in W.
  Shares nearest_shares(Index a, Index b) const {
    const double of_b = terms(a, b).share_of_b();
    const double on_a = gram(kSideW, a, a) + of_b * gram(kSideW, a, b);
    const double on_b = gram(kSideW, a, b) + of_b * gram(kSideW, b, b);
    return scaled({on_a, on_b}, of_b);
  }

  /// The term with the same row and column sums, which is the best under KL.
  Shares shares_by_sums(Index a, Index b) const {
    const double of_b = sums_[kSideH][a] > 0 ? sums_[kSideH][b] / sums_[kSideH][a] : 0;
    return scaled({sums_[kSideW][a], sums_[kSideW][b]}, of_b);
  }

  static Shares scaled(const Weights& in_h, double of_b) {
    const double norm = in_h[0] + of_b * in_h[1];
    return {norm > 0 ? Weights{in_h[0] / norm, in_h[1] / norm} : Weights{1, 0}, Weights{1, of_b}};
  }

  /// Makes component `to` a weighted sum of two, by `in_gram` for the costs and by `used` in fact.
  void combine(Side side, Index to, std::array<Index, 2> from, Weights in_gram, Weights used) {
    const auto add = [&](double* entries, Index stride, const Weights& by) {
      entries[to * stride] = by[0] * entries[from[0] * stride] + by[1] * entries[from[1] * stride];
    };
    for (Index s = 0; s < size_; ++s) add(&grams_[side][s], size_, in_gram);
    for (Index s = 0; s < size_; ++s) add(&grams_[side][s * size_], 1, in_gram);
    for (Index s = 0; s < size_; ++s) add(&mixes_[side][s], size_, used);
    add(sums_[side].data(), 1, used);
  }

  Objective& objective_;
  Pair x_;
  Index size_;  ///< The rank of `x_`.
  Index rank_;  ///< That after the merges so far.
  std::array<std::vector<double>, 2> grams_;
  std::array<std::vector<double>, 2> mixes_;  ///< By rows: each component in terms of `x_`'s.
  std::array<std::vector<double>, 2> sums_;
  double rounding_ = 64 * objective_.precision.epsilon;
  double dead_ = 0;  ///< An energy that is lost in it.
  std::vector<Index> groups_;
  std::vector<Index> firsts_;  ///< For each component that is left, the name of its group.
};

}  // namespace somnmf::detail
