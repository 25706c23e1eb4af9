#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/init/random.hpp"

namespace somnmf::detail {

/// A bell of mean one over each run of entries between known zeros. Flat windows that overlap would
/// leave the components to sort out by themselves which of them is where.
inline void fill_with_bells(const double* known, Index length, double* x) {
  for (Index first = 0, end = 0; first < length; first = end + 1) {
    for (end = first; end < length && known[end] != 0;) ++end;
    for (Index k = first; k < end; ++k) {
      const double along =
          (static_cast<double>(k - first) + 0.5) / static_cast<double>(end - first);
      x[k] = 0.02 + 30 * std::pow(along * (1 - along), 2);
    }
  }
}

/// Gives a start its known entries. A component that the caller has not given takes its shape from
/// its known zeros, if they are many, and its scale from its other known entries; its partner then
/// comes back flat. Returns whether any did.
SOMNMF_COLD inline bool fit_to_known(const Objective& objective, Side side, Pair& x,
                                     const std::array<Index, 2>& given, std::uint64_t seed) {
  const FactorRules& rules = objective.problem.rules[side];
  const FactorRules& partners = objective.problem.rules[other(side)];
  if (!rules.has_known) return false;
  const Index length = rules.length;
  const RandomTable random(seed, side, objective.problem);
  std::vector<double> entries;
  x[side]->copy_to(entries);
  std::vector<double> levels(objective.problem.rank);  // Of the partners that come back flat.
  for (Index r = 0; r < objective.problem.rank; ++r) {
    const double* const known = &rules.known[r * length];
    double* const own = &entries[r * length];
    double sums[3] = {};  // The count of zeros; the count and the sum of the other known entries.
    for (Index k = 0; k < length; ++k) {
      sums[known[k] == 0 ? 0 : 1] += known[k] >= 0 ? 1 : 0;
      sums[2] += std::max(known[k], 0.0);
    }
    x[side]->reduce(sums, 3);
    constexpr double kManyZeros = 0.05;
    const bool has_windows = sums[0] >= kManyZeros * rules.all_columns;
    if (r >= given[side] && (has_windows || sums[1] > 0)) {
      const double typical = typical_entry(objective);
      const double level = sums[1] > 0 ? sums[2] / sums[1] : typical;
      std::fill_n(own, length, 1.0);
      // A window may span processes.
      if (has_windows && objective.problem.processes.count() == 1)
        fill_with_bells(known, length, own);
      for (Index k = 0; k < length; ++k) own[k] *= level * (0.75 + random(r, k) / 2);
      if (r >= given[other(side)] && level > 0) levels[r] = typical * typical / level;
    }
    for (Index k = 0; k < length; ++k) own[k] = known[k] < 0 ? own[k] : known[k];
  }
  const Draft moved{objective.make(kSideH), objective.make(kSideW)};
  moved[side]->copy_from(entries);
  moved[other(side)]->fill(x[other(side)].get(), [&](Index r, Index k, double entry) {
    const bool is_known = partners.has_known && partners.known[r * partners.length + k] >= 0;
    return levels[r] > 0 && !is_known ? levels[r] : entry;
  });
  x = {moved[kSideH], moved[kSideW]};
  return std::any_of(levels.begin(), levels.end(), [](double level) { return level > 0; });
}

}  // namespace somnmf::detail
