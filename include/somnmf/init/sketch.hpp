#pragma once

#include <vector>

#include "somnmf/init/random.hpp"
#include "somnmf/kernel/symmetric.hpp"

namespace somnmf::detail {

/// A figure for each column of each factor.
using LineWeights = std::array<std::vector<double>, 2>;

/// A basis of the span of x's rows. With a `ridge`, a row that depends on earlier ones is kept as
/// whatever is left of it, for a second round to finish; without, it comes out as zero.
SOMNMF_COLD inline NewFactor orthonormal(Objective& objective, Side side, const Factor& x,
                                         bool ridge) {
  const double tolerance = 64 * objective.precision.epsilon;
  std::vector<double> gram = x.gram();
  for (Index r = 0; r < x.rank() && ridge; ++r) gram[r * x.rank() + r] *= 1 + tolerance;
  return objective.combine_rows(side, whitening(gram, x.rank(), ridge ? 0 : tolerance), x);
}

/// V's part in a randomized basis of `height` vectors (Halko et al. 2011), as two factors whose
/// product it is. The rows of the one for `unit` are orthonormal.
///
/// If `thorough`, it takes two power steps and keeps both sides orthonormal; if not, one, and
/// spares the longer side. V's rows and columns are first multiplied by `weights`, if there are
/// any.
SOMNMF_COLD inline Draft sketch(Objective& objective, Side unit, Index height, bool thorough,
                                std::uint64_t seed, const LineWeights& weights = {}) {
  const Problem& problem = objective.problem;
  const auto weighed = [&](Side side, const NewFactor& x, bool in_place) {
    if (weights[side].empty()) return x;
    NewFactor result = in_place ? x : objective.make(side, x->rank());
    result->write_runs(x.get(), [&](Index, Index first, Index count, double* run) {
      for (Index k = 0; k < count; ++k) run[k] *= weights[side][first + k];
    });
    return result;
  };
  const auto product = [&](Side side, const NewFactor& fixed) {
    return weighed(side, objective.times_data(side, *weighed(other(side), fixed, false)), true);
  };
  height = std::min(height, static_cast<Index>(problem.rules[problem.shorter()].all_columns));
  const Side rest = other(unit);
  const int power_steps = thorough ? 2 : 1;
  Draft basis;
  basis[rest] = random_factor(objective, rest, height, ~seed, -0.5, 1);
  for (int k = 0; k <= power_steps; ++k) {
    if (k > 0 && thorough) basis[rest] = orthonormal(objective, rest, *basis[rest], false);
    basis[unit] = product(unit, std::exchange(basis[rest], {}));
    basis[unit] = orthonormal(objective, unit, *basis[unit], !thorough);
    // Once loses orthogonality as the square of the condition number.
    if (k == power_steps || !thorough)
      basis[unit] = orthonormal(objective, unit, *basis[unit], false);
    basis[rest] = product(rest, basis[unit]);
  }
  return basis;
}

/// The leading singular vectors of a sketch: unit rows for `unit`, and for the other side rows
/// times their singular values.
SOMNMF_COLD inline Draft leading_pairs(Objective& objective, const Draft& basis, Side unit) {
  const Factor& scaled = *basis[other(unit)];
  const auto rotation = leading_eigenvectors(scaled.gram(), scaled.rank(), objective.problem.rank);
  return {objective.combine_rows(kSideH, rotation, *basis[kSideH]),
          objective.combine_rows(kSideW, rotation, *basis[kSideW])};
}

}  // namespace somnmf::detail
