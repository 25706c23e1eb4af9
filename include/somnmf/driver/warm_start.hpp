#pragma once

#include "somnmf/driver/alternation.hpp"
#include "somnmf/driver/backend.hpp"
#include "somnmf/init/sketch.hpp"
#include "somnmf/update/extrapolating_stepper.hpp"

namespace somnmf::detail {

/// y^(β/2 − 1) for the rank-one model y of V's margins, as a weight for each row and column.
SOMNMF_COLD inline LineWeights margin_weights(Objective& objective) {
  const Problem& problem = objective.problem;
  LineWeights weights;
  for (const Side side : {kSideH, kSideW}) {
    const NewFactor ones = objective.make(other(side), 1);
    ones->fill(nullptr, [](Index, Index, double) { return 1.0; });
    const double mean = objective.totals.sum / problem.rules[side].all_columns;
    objective.times_data(side, *ones)->for_each([&](Index, Index, double sum) {
      weights[side].push_back(std::pow(sum / mean + 1e-6, problem.beta / 2 - 1));
    });
  }
  return weights;
}

/// Near a fit, a β-divergence is the Frobenius loss with weights y^(β−2). Those of a rank-one model
/// can be moved into V, and a sketch of that V is fitted for a fraction of the cost.
SOMNMF_COLD inline Pair warm_start(Objective& objective, const Backend& backend, Pair x,
                                   Index height, std::uint64_t seed, FunctionRef<bool()> is_late) {
  constexpr std::size_t kMostIterations = 120;
  const Problem& problem = objective.problem;
  const LineWeights weights = margin_weights(objective);
  const Side unit = problem.shorter();
  const Draft basis = sketch(objective, unit, height, false, seed, weights);
  objective.problem.pool.trim();
  Totals totals{problem.entries()};
  for (Index r = 0; r < basis[unit]->rank(); ++r)
    totals.squares += basis[other(unit)]->squared_norm(r);

  Problem quadratic(problem.team, problem.processes, problem.rank, 2);
  quadratic.rules = problem.rules;
  for (FactorRules& rules : quadratic.rules) rules.l1 = rules.l2 = 0;
  const auto draft = backend.without_data(quadratic, totals);
  draft->stand_in({basis[kSideH], basis[kSideW]});
  draft->is_draft = true;
  Inner sweeps{2, 2};
  sweeps[unit] = 4;
  const UpdatePtr hals = backend.hals(sweeps);
  ExtrapolatingStepper stepper(*draft, *hals, Solver::extrapolation(*hals, 2), backend.push);
  std::vector<double> losses;
  const auto has_slowed = [&](const Point& point) {
    losses.push_back(point.loss);
    const std::size_t done = losses.size() - 1;
    return done == kMostIterations || is_late() ||
           (done >= 10 && losses[done - done / 3] <= 1.01 * point.loss);
  };
  const Pair fit = alternate(*draft, stepper, *hals, x, has_slowed).x;

  // The loss is steep at zero, where the Frobenius fit leaves many entries.
  for (const Side side : {kSideH, kSideW}) {
    const NewFactor lifted = objective.make(side);
    double all = 0;
    for (Index r = 0; r < problem.rank; ++r) all += fit[side]->sum(r);
    const double lift = 0.02 / problem.rules[side].all_columns;
    const double spare = 1e-3 * all / static_cast<double>(problem.rank);
    lifted->fill(fit[side].get(), [&](Index r, Index column, double entry) {
      return (entry + lift * (fit[side]->sum(r) + spare)) / weights[side][column] +
             objective.negligible;
    });
    x[side] = lifted;
  }
  return x;
}

}  // namespace somnmf::detail
