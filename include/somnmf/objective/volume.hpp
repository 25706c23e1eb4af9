#pragma once

#include <cmath>
#include <vector>

#include "somnmf/data/factor.hpp"
#include "somnmf/kernel/symmetric.hpp"

namespace somnmf::detail {

/// The penalty λ/2 · log det(I + WᵀW / δ) of Leplat, Ang and Gillis (2019).
struct Volume {
  double lambda = 0;
  double delta = 1;

  SOMNMF_COLD double value(const Factor& w) const {
    const std::vector<double> factor = whitening(shifted_gram(w), w.rank(), 0);
    double sum = 0;
    for (Index r = 0; r < w.rank(); ++r) sum -= std::log(factor[r * w.rank() + r]);
    return lambda * sum;
  }

  /// The penalty is concave in WᵀW, so its tangent at `w` majorizes it: for each row of W, a
  /// quadratic with this Hessian.
  SOMNMF_COLD std::vector<double> majorant(const Factor& w) const {
    std::vector<double> hessian = inverse(shifted_gram(w), w.rank(), 0);
    for (double& entry : hessian) entry *= lambda / delta;
    return hessian;
  }

 private:
  /// The ridge is for the rounding of the Gram matrix, which could else outweigh the identity.
  std::vector<double> shifted_gram(const Factor& w) const {
    std::vector<double> gram = w.gram();
    for (double& entry : gram) entry /= delta;
    for (Index k = 0; k < w.rank() * w.rank(); k += w.rank() + 1)
      gram[k] += 1 + 8 * w.precision().epsilon * gram[k];
    return gram;
  }
};

}  // namespace somnmf::detail
