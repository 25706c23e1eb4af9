#pragma once

#include <vector>

#include "somnmf/init/random.hpp"

namespace somnmf::detail {

/// A start whose H is on the simplex. All but the first `given` components of W take over the scale
/// that brings the columns' sums nearest to one.
SOMNMF_COLD inline Pair on_simplex(const Objective& objective, const Pair& x, Index given) {
  const Index rank = objective.problem.rank;
  const std::vector<double>& gram = x[kSideH]->gram();
  std::vector<double> scales(rank, 1);
  for (int round = 0; round < 50; ++round) {
    for (Index r = given; r < rank; ++r) {
      double push = 0;
      for (Index s = 0; s < rank; ++s) push += gram[r * rank + s] * scales[s];
      if (push > 0 && x[kSideH]->sum(r) > 0) scales[r] *= x[kSideH]->sum(r) / push;
    }
  }
  std::vector<double> sums(x[kSideH]->length());
  x[kSideH]->for_each([&](Index r, Index column, double h) { sums[column] += scales[r] * h; });
  const Draft moved{objective.make(kSideH), objective.make(kSideW)};
  moved[kSideH]->fill(x[kSideH].get(), [&](Index r, Index column, double h) {
    return sums[column] > 0 ? scales[r] * h / sums[column] : 1 / static_cast<double>(rank);
  });
  moved[kSideW]->fill(x[kSideW].get(), [&](Index r, Index, double w) { return w / scales[r]; });
  return {moved[kSideH], moved[kSideW]};
}

/// The minimum-volume penalty of this unit-free weight. It is measured by how far V's columns lie
/// from their mean, so neither V's units nor a baseline change what it does. It grows with the
/// `misfit` that remains without it, because scatter pushes the corners outwards.
SOMNMF_COLD inline Volume volume_penalty(Objective& objective, double misfit, double weight) {
  const Problem& problem = objective.problem;
  const Totals& totals = objective.totals;
  if (!(totals.squares > 0)) return {};
  const NewFactor ones = objective.make(kSideH, 1);
  ones->fill(nullptr, [](Index, Index, double) { return 1.0; });
  const double rows = problem.rules[kSideW].all_columns;
  const double of_mean =
      objective.times_data(kSideW, *ones)->squared_norm(0) * rows / totals.weight;
  const double spread = std::clamp(1 - of_mean / totals.squares, 1e-6, 1.0);
  // Both constants did best over simulated scenes, from well mixed to nearly pure.
  constexpr double kStrength = 0.015;
  constexpr double kThinnest = 0.04;
  const double variation = spread * objective.accuracy.magnitude();
  return {weight * kStrength * std::sqrt(variation * (2 * misfit + 1e-4 * variation)),
          kThinnest * spread * totals.squares * rows / totals.weight};
}

}  // namespace somnmf::detail
