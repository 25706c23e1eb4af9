#pragma once

#include <utility>

#include "somnmf/driver/alternation.hpp"
#include "somnmf/driver/backend.hpp"
#include "somnmf/init/simplex.hpp"
#include "somnmf/init/spa.hpp"

namespace somnmf::detail {

/// How far V lies from a simplex with R corners: the loss after a few iterations from V's own
/// extreme columns. Nothing else that the caller asks for has a part in it.
SOMNMF_COLD inline double simplex_misfit(Objective& objective, const Backend& backend) {
  constexpr int kIterations = 10;
  Problem& problem = objective.problem;
  const auto asked = problem.rules;
  for (FactorRules& rules : problem.rules) {
    rules.l1 = rules.l2 = 0;
    rules.epsilon.reset();
    rules.free.assign(problem.rank, 1);
  }
  const auto draw = [&](Side side) {
    return random_factor(objective, side, problem.rank, 0, 0, 2 * typical_entry(objective));
  };
  const NewFactor w = draw(kSideW);
  pick_columns(objective, *w);
  Pair x{draw(kSideH), w};
  x[kSideH] = objective.in(kSideH, x).moved(*backend.scaling());
  x[kSideH] = objective.in(kSideH, x).moved(*backend.mu(kIterations));

  const Plan plan = backend.solver.plan(backend.solver.self, {problem, Options{}});
  Stepper stepper(objective, *plan.update, true);
  int left = kIterations;
  const Point end = alternate(objective, stepper, *backend.simplex(), on_simplex(objective, x, 0),
                              [&](const Point&) { return left-- == 0; });
  problem.rules = asked;
  return end.loss;
}

}  // namespace somnmf::detail
