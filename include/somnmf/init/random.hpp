#pragma once

#include <cmath>
#include <cstdint>

#include "somnmf/kernel/split_mix.hpp"
#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// Factors that are still being worked on, indexed by `Side`.
using Draft = std::array<NewFactor, 2>;

/// A random number for each entry of a factor, wherever its column is held.
class RandomTable {
 public:
  RandomTable(std::uint64_t seed, Side side, const Problem& problem)
      : random_(seed, side), first_(problem.rules[side].first_column) {}

  double operator()(Index r, Index column) const {
    return random_((static_cast<std::uint64_t>(r) << 40) +
                   static_cast<std::uint64_t>(first_ + column));
  }

 private:
  SplitMix random_;
  Index first_;
};

/// The entry of constant factors whose product has V's mean.
SOMNMF_COLD inline double typical_entry(const Objective& objective) {
  const auto [weight, sum, squares] = objective.totals;
  if (!(squares > 0)) return 0;
  const double mean = sum > 0 ? sum / weight : std::sqrt(squares / weight);
  return std::sqrt(mean / static_cast<double>(objective.problem.rank));
}

/// Entries that are uniform from `low` to `low + range`.
SOMNMF_COLD inline NewFactor random_factor(const Objective& objective, Side side, Index height,
                                           std::uint64_t seed, double low, double range) {
  const RandomTable random(seed, side, objective.problem);
  NewFactor factor = objective.make(side, height);
  factor->fill(nullptr,
               [=](Index r, Index column, double) { return low + range * random(r, column); });
  return factor;
}

}  // namespace somnmf::detail
