#pragma once

#include "somnmf/update/lagged.hpp"
#include "somnmf/update/newton.hpp"
#include "somnmf/update/quasi_newton.hpp"
#include "somnmf/update/refit.hpp"

namespace somnmf {

/// The fastest update and inner steps for the loss, the rank, the shape and the density.
struct Auto : detail::Solver {
  static constexpr const char* kName = "auto";
};

namespace detail {

/// For a long run under the Frobenius loss, on a large V.
template <class T>
SOMNMF_COLD Plan least_squares_plan(const Setting& setting) {
  Plan plan = plan_of<T>(ExtrapolatedHals{}, setting);
  plan.extrapolation.schedule = Extrapolation::Schedule::Capped;
  if (setting.problem.quadratic() && !setting.options.inner) {
    plan.update = std::make_unique<HalsUpdate<T>>(setting.affordable_sweeps(true), true);
  }
  return plan;
}

/// For a long run under KL, on a large V without weights. The passes over V count there, and the
/// diagonal is the better bargain at any rank.
template <class T>
SOMNMF_COLD Plan large_kl_plan(const Setting& setting) {
  // Below this rank, and in a sparse V, the curvature is too small a part of a pass.
  constexpr Index kLowestLagged = 16;
  const Problem& problem = setting.problem;
  Plan plan = plan_of<T>(QuasiNewton{}, setting);
  if (problem.rank >= kLowestLagged && !setting.sparse() && problem.terms.empty()) {
    plan.update = std::make_unique<Rescaled<Lagged<QuasiNewtonUpdate<T>>>>(
        setting.inner(setting.affordable_sweeps()), problem.rank);
  }
  return plan;
}

template <class T>
SOMNMF_COLD Plan plan_of(const Auto& /*solver*/, const Setting& setting) {
  const Problem& problem = setting.problem;
  const bool is_least_squares = problem.loss.is_least_squares();
  if (problem.simplex) return plan_of<T>(Newton{}, setting);
  const bool is_costly = problem.is_long && setting.is_large();
  if (is_costly && problem.loss.has_constant_push() && !problem.packing.weighted) {
    return large_kl_plan<T>(setting);
  }
  // A column's own Hessian costs (R + 1) / 2 products with V, and its diagonal one. The exact step
  // saves about a quarter of the iterations, and more where a column has few entries.
  const Index affordable =
      problem.one_factor() || is_least_squares ? 48 : (setting.sparse() ? 8 : 5);
  if (!problem.quadratic() && (!problem.loss.is_convex() || problem.rank > affordable)) {
    return finished_exactly<T>(plan_of<T>(QuasiNewton{}, setting), problem);
  }
  if (is_costly && is_least_squares) return least_squares_plan<T>(setting);
  return finished_exactly<T>(
      is_least_squares ? plan_of<T>(ExtrapolatedHals{}, setting) : plan_of<T>(Newton{}, setting),
      problem);
}

}  // namespace detail
}  // namespace somnmf
