#pragma once

#include <array>
#include <vector>

#include "somnmf/init/random.hpp"
#include "somnmf/kernel/symmetric.hpp"
#include "somnmf/options.hpp"

namespace somnmf::detail {

/// The leading singular vectors by randomized subspace iteration (Halko et al. 2011): unit rows
/// for W, and rows times their singular values for H.
SOMNMF_COLD inline Draft randomized_svd(Objective& objective, std::uint64_t seed) {
  constexpr Index kOversampling = 8;
  constexpr int kPowerIterations = 2;
  const Problem& problem = objective.problem;
  const auto shorter = static_cast<Index>(problem.rules[problem.shorter()].all_columns);
  const Index height = std::min(problem.rank + kOversampling, shorter);
  const auto orthonormal = [&](Side side, const Factor& x) {
    const double tolerance = 64 * objective.precision.epsilon;
    return objective.combine_rows(side, whitening(x.gram(), height, tolerance), x);
  };

  Draft basis{random_factor(objective, kSideH, height, ~seed, -0.5, 1)};
  for (int k = 0; k <= kPowerIterations; ++k) {
    if (k > 0) basis[kSideH] = orthonormal(kSideH, *basis[kSideH]);
    basis[kSideW] = orthonormal(kSideW, *objective.times_data(kSideW, *basis[kSideH]));
    // Once loses orthogonality as the square of the condition number.
    if (k == kPowerIterations) basis[kSideW] = orthonormal(kSideW, *basis[kSideW]);
    basis[kSideH] = objective.times_data(kSideH, *basis[kSideW]);
  }
  const auto rotation = leading_eigenvectors(basis[kSideH]->gram(), height, problem.rank);
  return {objective.combine_rows(kSideH, rotation, *basis[kSideH]),
          objective.combine_rows(kSideW, rotation, *basis[kSideW])};
}

/// NNDSVD (Boutsidis and Gallopoulos 2008): of each singular pair, the heavier of its positive and
/// its negative part. What replaces the zeros follows the factors' scale, not V's.
SOMNMF_COLD inline void keep_heavier_parts(const Objective& objective, const Draft& svd, Start kind,
                                           std::uint64_t seed) {
  const Problem& problem = objective.problem;
  const Index rank = problem.rank;
  // The squared norms of each row's positive part, and then of its negative part.
  std::array<std::vector<double>, 2> parts;
  for (const Side side : {kSideH, kSideW}) {
    parts[side].assign(2 * rank, 0);
    double* const sums = parts[side].data();
    svd[side]->for_each(
        [=](Index r, Index, double entry) { sums[entry > 0 ? r : rank + r] += entry * entry; });
    svd[side]->reduce(sums, 2 * rank);
  }

  const double typical = typical_entry(objective);
  // The SVD is of V times its weights.
  const double mean_weight = objective.totals.weight / problem.entries();
  for (const Side side : {kSideH, kSideW}) {
    std::vector<double> scales(rank);
    for (Index r = 0; r < rank; ++r) {
      const auto weight = [&](Index part) { return parts[kSideH][part] * parts[kSideW][part]; };
      const Index part = weight(r) >= weight(rank + r) ? r : rank + r;
      if (!(weight(part) > 0)) continue;
      scales[r] = (part == r ? 1 : -1) *
                  std::sqrt(std::sqrt(weight(part)) / (parts[side][part] * mean_weight));
    }
    const RandomTable random(seed, side, problem);
    const double constant = kind == Start::NndsvdA ? typical : 0;
    const double range = kind == Start::NndsvdAr ? typical : 0;
    svd[side]->fill(svd[side].get(), [=, scale = scales.data()](Index r, Index column, double x) {
      const double filler = constant + range * random(r, column) / 50;
      // Rounding must not decide whether a zero is replaced.
      return scale[r] * x > 1e-6 * typical ? scale[r] * x : filler;
    });
  }
}

}  // namespace somnmf::detail
