#pragma once

#include "somnmf/update/exact.hpp"
#include "somnmf/update/hals.hpp"
#include "somnmf/update/rescaled.hpp"

namespace somnmf {

/// Coordinate sweeps on each column's quadratic model. Under Frobenius that is HALS.
struct Newton : detail::Extrapolated<detail::SolverFor<1, 2>> {
  static constexpr const char* kName = "newton";
  static constexpr bool kTakesSimplex = true;
  static constexpr bool kTakesSets = true;

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    if (setting.problem.simplex) return detail::UpdatePtr(new detail::ExactUpdate<T>(false));
    if (setting.problem.loss.is_least_squares()) return Hals{}.make<T>(setting);
    const detail::Inner inner = setting.inner(setting.affordable_sweeps());
    return detail::UpdatePtr(new detail::Rescaled<detail::NewtonUpdate<T>>(inner));
  }
};

}  // namespace somnmf
