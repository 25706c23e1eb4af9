#pragma once

#include <cmath>
#include <vector>

#include "somnmf/kernel/symmetric.hpp"
#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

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

  /// The factor in which a component lies nearer to the span of the others.
  Side spanned_side(Index r) const {
    return independence(kSideW, r) < independence(kSideH, r) ? kSideW : kSideH;
  }

  /// The squared sine of its angle to that span.
  double independence(Index r) const { return independence(spanned_side(r), r); }

  /// The weight of component s in the projection of r on the others. It may be negative.
  double coefficient(Side side, Index r, Index s) const {
    const double* const row = &inverses_[side][r * rank_];
    return row[r] > 0 ? -row[s] / row[r] : 0;
  }

  /// What the model explains beyond its best approximation of rank 1, which a power iteration
  /// finds.
  SOMNMF_COLD double structure() const {
    constexpr int kSteps = 30;
    std::vector<double> shares(rank_, 1);
    double leading = 0;
    for (int step = 0; step < kSteps; ++step) {
      const Side side = step % 2 == 0 ? kSideH : kSideW;
      std::vector<double> image(rank_);
      double norm = 0;
      for (Index r = 0; r < rank_; ++r) {
        for (Index s = 0; s < rank_; ++s) image[r] += gram(side, r, s) * shares[s];
        norm += image[r] * shares[r];
      }
      for (Index r = 0; r < rank_; ++r) shares[r] = norm > 0 ? image[r] / norm : 0;
      leading = side == kSideH ? norm : leading * norm;
    }
    return unit_ * std::max(energy_ - leading, 0.0);
  }

 private:
  double gram(Side side, Index r, Index s) const { return grams_[side][r * rank_ + s]; }

  double independence(Side side, Index r) const {
    const double inflation = gram(side, r, r) * inverses_[side][r * rank_ + r];
    return inflation > 0 ? 1 / inflation : 0;
  }

  Index rank_;
  std::array<std::vector<double>, 2> grams_;
  std::array<std::vector<double>, 2> inverses_;
  double energy_ = 0;  ///< Of the model.
  double unit_ = 0;    ///< The loss for each unit of energy.
};

}  // namespace somnmf::detail
