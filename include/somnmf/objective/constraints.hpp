#pragma once

#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// The floor, the penalty and the freedom of one component in one update.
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

/// The constraint on component r in an update of one side of `x`.
SOMNMF_APART inline Constraint<double> constraint_of(const Objective& objective, Side side,
                                                     const Pair& x, Index r) {
  const Problem& problem = objective.problem;
  const FactorRules& own = problem.rules[side];
  const FactorRules& partner = problem.rules[other(side)];
  const Factor& fixed = *x[other(side)];
  const double most = std::sqrt(objective.precision.most);
  double l1 = 0;
  double l2 = 0;
  if (own.penalized()) {
    const double scale = problem.penalty_scale(side, fixed, r);
    l1 = own.l1 * scale;
    l2 = own.l2 * scale * scale;
  } else if (problem.is_tied(r)) {
    // The partner's penalty grows with ‖x‖, which ‖x‖² / (2‖x₀‖) + ‖x₀‖ / 2 majorizes.
    const double unit = std::ldexp(1.0, own.exponent);
    const double norm = std::max(std::sqrt(x[side]->squared_norm(r)), 1 / most);
    l2 = partner.l1 * unit * fixed.sum(r) / norm + partner.l2 * unit * unit * fixed.squared_norm(r);
  }
  return {floor_of(objective, side, fixed, r), std::min(l1, most), std::min(l2, most),
          own.free[r] != 0};
}

}  // namespace somnmf::detail
