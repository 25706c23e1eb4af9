#pragma once

#include <cmath>
#include <optional>

#include "somnmf/objective/projection.hpp"

namespace somnmf::detail {

/// A point as it would be returned, with its KKT residual.
struct Verdict {
  Point point;
  double residual = 0;
  double gain = 0;  ///< Of one Newton step on each entry alone.
};

/// The share of the data's size that the residual of a full factorization adds to the objective,
/// so that an exact fit can converge.
constexpr double kExactFitShare = 1e-6;

/// Gives an L1 penalty its exact zeros where the iteration keeps above them, unless that costs.
SOMNMF_COLD inline Point with_exact_zeros(Objective& objective, Point point) {
  for (const Side side : objective.sides()) {
    const FactorRules& rules = objective.problem.rules[side];
    if (rules.l1 == 0 || rules.epsilon.value_or(0) > 0) continue;
    if (rules.sums_to_one || rules.set) continue;
    for (const bool eagerly : {true, false}) {
      const NewFactor cleared = objective.make(side);
      objective.in(side, point.x).gains(cleared.get(), eagerly);
      const Point candidate = objective.evaluate(with(point.x, side, cleared));
      if (candidate.objective <= point.objective + point.rounding) {
        point = candidate;
        break;
      }
    }
  }
  return point;
}

/// Measures the gains in the sweep that finds a loss.
struct GainsProbe final : Move {
  void apply(Objective& objective, Factor& /*next*/) override { gains = feasible_gains(objective); }
  bool is_one_sweep(Side /*side*/) const override { return true; }

  std::optional<Gains> gains;
};

/// Measures the KKT residual that docs/solvers.md defines, at a point that has `iterated` or is a
/// start. Unless it is `evaluated`, only its factors are known.
SOMNMF_COLD inline Verdict examine(Objective& objective, Point point, bool evaluated,
                                   bool iterated) {
  const bool clears = iterated && objective.problem.penalized();
  GainsProbe first;
  if (!evaluated) objective.expect_both_sides(point.x);
  if (!evaluated) point = objective.evaluate(point.x, false, clears ? nullptr : &first);
  if (clears) point = with_exact_zeros(objective, point);
  if (!objective.accuracy.is_fit_to_report(point)) point = objective.evaluate(point.x, true);
  Gains all;
  for (const Side side : objective.sides()) {
    const Gains gains = first.gains ? *first.gains : feasible_gains(objective.in(side, point.x));
    first.gains.reset();
    all = {all.total + gains.total, gains.size, gains.worst_column};
  }
  if (objective.problem.one_factor()) return {point, std::sqrt(2 * all.worst_column), all.total};
  const double scale = std::max(point.objective + kExactFitShare * all.size, 1e-300);
  return {point, std::sqrt(std::min(all.total / scale, 1e300)), all.total};
}

}  // namespace somnmf::detail
