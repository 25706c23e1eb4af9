#pragma once

#include <cmath>
#include <vector>

#include "somnmf/kernel/symmetric.hpp"
#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// The penalty λ/2 · log det(I + WᵀW / δ) of Leplat, Ang and Gillis (2019).
class Volume final : public ObjectiveTerm {
 public:
  Volume(double lambda, double delta) : lambda_(lambda), delta_(delta) {}

  SOMNMF_COLD double value(const Problem& /*problem*/, const Pair& x) override {
    const Factor& w = *x[kSideW];
    const std::vector<double> factor = whitening(shifted_gram(w), w.rank(), 0);
    double sum = 0;
    for (Index r = 0; r < w.rank(); ++r) sum -= std::log(factor[r * w.rank() + r]);
    return lambda_ * sum;
  }

  /// The penalty is concave in WᵀW, so its tangent majorizes it: a quadratic in each row of W.
  SOMNMF_COLD void majorize(const Objective& objective, TermMajorant& sum) override {
    if (objective.side() != kSideW) return;
    const Factor& w = objective.x();
    const std::vector<double> hessian = inverse(shifted_gram(w), w.rank(), 0);
    sum.gram.resize(hessian.size());
    for (std::size_t k = 0; k < hessian.size(); ++k) sum.gram[k] += hessian[k] * (lambda_ / delta_);
  }

 private:
  /// The ridge is for the rounding of the Gram matrix, which could else outweigh the identity.
  std::vector<double> shifted_gram(const Factor& w) const {
    std::vector<double> gram = w.gram();
    for (double& entry : gram) entry /= delta_;
    for (Index k = 0; k < w.rank() * w.rank(); k += w.rank() + 1)
      gram[k] += 1 + 8 * w.precision().epsilon * gram[k];
    return gram;
  }

  double lambda_;
  double delta_;
};

}  // namespace somnmf::detail
