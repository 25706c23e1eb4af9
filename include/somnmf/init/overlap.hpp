#pragma once

#include <cmath>
#include <vector>

#include "somnmf/kernel/symmetric.hpp"
#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// For each side, the matrix that takes its factor to a new one, stored by rows.
using Mix = std::array<std::vector<double>, 2>;

/// How the components of a model overlap, from Gram matrices alone. These are weighted as the loss
/// weighs the entries, so every size here is in the loss's units, to second order.
class Overlap {
 public:
  SOMNMF_COLD Overlap(Objective& objective, const Pair& x) : rank_(objective.problem.rank) {
    for (const Side side : {kSideH, kSideW}) {
      grams_[side] = objective.in(other(side), x).typical_hessian();
      inverses_[side] = inverse(grams_[side], rank_, 16 * objective.precision.epsilon);
    }
    for (Index k = 0; k < rank_ * rank_; ++k) energy_ += grams_[kSideH][k] * grams_[kSideW][k];
    unit_ = energy_ > 0 ? objective.accuracy.magnitude() / (2 * energy_) : 0;
  }

  double size(Index r) const { return unit_ * gram(kSideH, r, r) * gram(kSideW, r, r); }

  /// The squared sine of the angle between a component and the span of the others, in one factor.
  double independence(Side side, Index r) const {
    const double inflation = gram(side, r, r) * inverses_[side][r * rank_ + r];
    return inflation > 0 ? 1 / inflation : 0;
  }

  /// The least that it would cost to do without a component.
  double least_worth() const {
    double least = size(0);
    for (Index r = 0; r < rank_; ++r) {
      for (const Side side : {kSideH, kSideW})
        least = std::min(least, size(r) * independence(side, r));
    }
    return least;
  }

  /// What the model explains beyond its best approximation of rank 1.
  SOMNMF_COLD double structure() const {
    Mix shares;
    return unit_ * std::max(energy_ - leading(std::vector<double>(rank_, 1), shares), 0.0);
  }

  /// Empties component r, and lets the others stand in for it as far as they span it in `side`.
  /// Entries may turn negative.
  SOMNMF_COLD Mix without(Index r, Side side) const {
    Mix mix = identity();
    const double* const row = &inverses_[side][r * rank_];
    for (Index s = 0; s < rank_ && row[r] > 0; ++s)
      mix[other(side)][s * rank_ + r] = -row[s] / row[r];
    for (std::vector<double>& matrix : mix) matrix[r * rank_ + r] = 0;
    return mix;
  }

  /// Empties the components at which `group` is 1, and puts the best approximation of rank 1 to
  /// their sum in `kept`, unless that is negative.
  SOMNMF_COLD Mix collapsed(const std::vector<double>& group, Index kept) const {
    Mix shares;
    leading(group, shares);
    Mix mix = identity();
    for (const Side side : {kSideH, kSideW}) {
      for (Index r = 0; r < rank_; ++r) {
        mix[side][r * rank_ + r] = 1 - group[r];
        if (kept >= 0) mix[side][kept * rank_ + r] = shares[side][r];
      }
    }
    return mix;
  }

 private:
  double gram(Side side, Index r, Index s) const { return grams_[side][r * rank_ + s]; }

  Mix identity() const {
    std::vector<double> matrix(rank_ * rank_);
    for (Index r = 0; r < rank_; ++r) matrix[r * rank_ + r] = 1;
    return {matrix, matrix};
  }

  /// Power iteration on the sum of a group's terms. Returns the energy of its leading term, which
  /// is that of the components times their `shares` in each factor.
  double leading(const std::vector<double>& group, Mix& shares) const {
    shares = {group, group};
    double energy = 0;
    for (int step = 0; step < 30; ++step) {
      const Side side = step % 2 == 0 ? kSideH : kSideW;
      std::vector<double>& image = shares[other(side)];
      double norm = 0;
      for (Index r = 0; r < rank_; ++r) {
        image[r] = 0;
        for (Index s = 0; s < rank_; ++s) image[r] += group[r] * gram(side, r, s) * shares[side][s];
        norm += image[r] * shares[side][r];
      }
      for (double& share : image) share = norm > 0 ? share / norm : 0;
      energy = step % 2 == 0 ? norm : energy * norm;
    }
    return energy;
  }

  Index rank_;
  Mix grams_;
  Mix inverses_;
  double energy_ = 0;  ///< Of the model.
  double unit_ = 0;    ///< The loss for each unit of energy.
};

}  // namespace somnmf::detail
