#pragma once

#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// One component in one update: its floor, its part of the terms' majorant, and its freedom.
template <class T>
struct Constraint {
  T floor = 0;
  T l1 = 0;
  T l2 = 0;
  bool free = true;
};

/// The floor of a component whose partner is in `fixed`. By default it keeps their product
/// negligible.
inline double floor_of(const Objective& objective, Side side, const Factor& fixed, Index r) {
  const Problem& problem = objective.problem;
  const FactorRules& rules = problem.rules[side];
  if (!rules.free[r]) return 0;
  if (rules.epsilon) return *rules.epsilon;
  if (!problem.positive) return 0;
  const double mean_square = fixed.squared_norm(r) / problem.rules[other(side)].all_columns;
  return objective.negligible / std::sqrt(std::max(mean_square, 1.0));
}

}  // namespace somnmf::detail
