#pragma once

#include <array>
#include <vector>

#include "somnmf/init/random.hpp"
#include "somnmf/options.hpp"

namespace somnmf::detail {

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
    svd[side]->read_runs([=](Index r, Index, Index count, double* run) {
      double positive = 0;
      double negative = 0;
      for (Index k = 0; k < count; ++k) {
        const double above = (run[k] + std::abs(run[k])) / 2;  // A branch would be mispredicted.
        positive += above * above;
        negative += (run[k] - above) * (run[k] - above);
      }
      sums[r] += positive;
      sums[rank + r] += negative;
    });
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
      const double choices[] = {constant + range / 50 * random(r, column), scale[r] * x};
      // Rounding must not decide whether a zero is replaced.
      return choices[scale[r] * x > 1e-6 * typical ? 1 : 0];
    });
  }
}

}  // namespace somnmf::detail
