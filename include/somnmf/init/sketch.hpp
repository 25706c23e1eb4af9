#pragma once

#include <vector>

#include "somnmf/init/random.hpp"
#include "somnmf/kernel/symmetric.hpp"

namespace somnmf::detail {

/// A basis of the span of x's rows. With a `ridge`, a row that depends on earlier ones is kept as
/// whatever is left of it, for a second round to finish; without, it comes out as zero.
SOMNMF_COLD inline NewFactor orthonormal(Objective& objective, Side side, const Factor& x, bool ridge) {
  const double tolerance = 64 * objective.precision.epsilon;
  std::vector<double> gram = x.gram();
  for (Index r = 0; r < x.rank() && ridge; ++r) gram[r * x.rank() + r] *= 1 + tolerance;
  return objective.combine_rows(side, whitening(gram, x.rank(), ridge ? 0 : tolerance), x);
}

/// V's part in a randomized basis of `height` vectors (Halko et al. 2011), as two factors whose
/// product it is. The rows of the one for `unit` are orthonormal.
///
/// If `thorough`, it takes two power steps and keeps both sides orthonormal; if not, one, and
/// spares the longer side.
SOMNMF_COLD inline Draft sketch(Objective& objective, Side unit, Index height, bool thorough,
                                std::uint64_t seed) {
  const Problem& problem = objective.problem;
  height = std::min(height, static_cast<Index>(problem.rules[problem.shorter()].all_columns));
  const Side rest = other(unit);
  const int power_steps = thorough ? 2 : 1;
  Draft basis;
  basis[rest] = random_factor(objective, rest, height, ~seed, -0.5, 1);
  for (int k = 0; k <= power_steps; ++k) {
    if (k > 0 && thorough) basis[rest] = orthonormal(objective, rest, *basis[rest], false);
    basis[unit] = objective.times_data(unit, *std::exchange(basis[rest], {}));
    basis[unit] = orthonormal(objective, unit, *basis[unit], !thorough);
    // Once loses orthogonality as the square of the condition number.
    if (k == power_steps || !thorough) basis[unit] = orthonormal(objective, unit, *basis[unit], false);
    basis[rest] = objective.times_data(rest, *basis[unit]);
  }
  return basis;
}

/// The leading singular vectors of a sketch: unit rows for `unit`, and for the other side rows times
/// their singular values.
SOMNMF_COLD inline Draft leading_pairs(Objective& objective, const Draft& basis, Side unit) {
  const Factor& scaled = *basis[other(unit)];
  const auto rotation = leading_eigenvectors(scaled.gram(), scaled.rank(), objective.problem.rank);
  return {objective.combine_rows(kSideH, rotation, *basis[kSideH]),
          objective.combine_rows(kSideW, rotation, *basis[kSideW])};
}

}  // namespace somnmf::detail
