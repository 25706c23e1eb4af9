#pragma once

#include "somnmf/update/newton.hpp"
#include "somnmf/update/quasi_newton.hpp"
#include "somnmf/update/refit.hpp"

namespace somnmf {

/// The fastest update and inner steps for the loss, the rank, the shape and the density.
struct Auto : detail::Solver {
  static constexpr const char* kName = "auto";
};

namespace detail {

template <class T>
SOMNMF_COLD Plan plan_of(const Auto& /*solver*/, const Setting& setting) {
  const Problem& problem = setting.problem;
  if (problem.simplex) return plan_of<T>(Newton{}, setting);
  // A column's own Hessian costs (R + 1) / 2 products with V, and its diagonal one. The exact step
  // saves about a quarter of the iterations, and more where a column has few entries.
  const Index affordable =
      problem.one_factor() || problem.loss.is_least_squares() ? 48 : (setting.sparse() ? 8 : 5);
  if (!problem.quadratic() && (!problem.loss.is_convex() || problem.rank > affordable)) {
    return finished_exactly<T>(plan_of<T>(QuasiNewton{}, setting), problem);
  }
  return finished_exactly<T>(problem.loss.is_least_squares()
                                 ? plan_of<T>(ExtrapolatedHals{}, setting)
                                 : plan_of<T>(Newton{}, setting),
                             problem);
}

}  // namespace detail
}  // namespace somnmf
