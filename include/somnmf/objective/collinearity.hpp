#pragma once

#include <cmath>
#include <vector>

#include "somnmf/kernel/symmetric.hpp"
#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// The largest variance inflation factor of the fixed factor's components: 1 if they are
/// orthogonal, and huge if one is nearly a mixture of the others. A column can be about that many
/// times farther from its minimum than steps on single entries show.
SOMNMF_COLD inline double collinearity(Objective& objective) {
  const Index rank = objective.problem.rank;
  const std::vector<double> hessian = objective.typical_hessian();
  const std::vector<double> inverted = inverse(hessian, rank, objective.precision.epsilon);
  double largest = 1;
  for (Index k = 0; k < rank * rank; k += rank + 1) {
    const double inflation = hessian[k] * inverted[k];
    if (hessian[k] > 0) largest = std::max(largest, inflation > 0 ? inflation : 1e300);
  }
  return largest;
}

/// Whether two of the fixed factor's components are the same but for their scale and rounding.
SOMNMF_COLD inline bool has_twins(const Objective& objective) {
  const Index rank = objective.problem.rank;
  const std::vector<double>& gram = objective.fixed().gram();
  const double least = 1 - 4 * objective.precision.epsilon;
  for (Index r = 0; r < rank; ++r) {
    for (Index s = 0; s < r; ++s) {
      const double across = gram[r * rank + s];
      if (across * across > least * gram[r * rank + r] * gram[s * rank + s]) return true;
    }
  }
  return false;
}

}  // namespace somnmf::detail
