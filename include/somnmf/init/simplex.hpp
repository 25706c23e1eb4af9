#pragma once

#include <vector>

#include "somnmf/init/random.hpp"

namespace somnmf::detail {

/// A start whose H is on the simplex. All but the first `given` components of W take over the scale
/// that brings the columns' sums nearest to one, unless something is known that forbids it.
SOMNMF_COLD inline Pair on_simplex(const Objective& objective, const Pair& x, Index given) {
  const Index rank = objective.problem.rank;
  const auto& [h, w] = objective.problem.rules;
  const std::vector<double>& gram = x[kSideH]->gram();
  std::vector<double> scales(rank, 1);
  for (int round = 0; round < 50; ++round) {
    for (Index r = given; r < rank; ++r) {
      if (!h.free[r] || (h.has_known && h.pinned[r]) || !w.may_scale(r)) continue;
      double push = 0;
      for (Index s = 0; s < rank; ++s) push += gram[r * rank + s] * scales[s];
      const double sum = x[kSideH]->sum(r);
      if (!(push > 0 && sum > 0)) continue;
      // A component that the sums can do without must not vanish, as its partner would overflow.
      scales[r] = std::max(scales[r] * sum / push, 1e-4 * h.all_columns / sum);
    }
  }
  const auto is_free = [&rules = h](Index r, Index column) {
    return rules.free[r] && (!rules.has_known || rules.known[r * rules.length + column] < 0);
  };
  struct Column {
    double room = 1;  ///< That the known entries leave.
    double sum = 0;
    double count = 0;
  };
  std::vector<Column> columns(x[kSideH]->length());
  x[kSideH]->for_each([&](Index r, Index j, double entry) {
    if (!is_free(r, j)) columns[j].room = std::max(columns[j].room - entry, 0.0);
    if (is_free(r, j))
      columns[j] = {columns[j].room, columns[j].sum + scales[r] * entry, columns[j].count + 1};
  });
  const Draft moved{objective.make(kSideH), objective.make(kSideW)};
  moved[kSideH]->fill(x[kSideH].get(), [&](Index r, Index j, double entry) {
    const auto [room, sum, count] = columns[j];
    return is_free(r, j) ? room * (sum > 0 ? scales[r] * entry / sum : 1 / count) : entry;
  });
  moved[kSideW]->fill(x[kSideW].get(),
                      [&](Index r, Index, double entry) { return entry / scales[r]; });
  return {moved[kSideH], moved[kSideW]};
}

}  // namespace somnmf::detail
