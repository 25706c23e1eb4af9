#pragma once

#include "somnmf/update/rescaled.hpp"
#include "somnmf/update/safeguarded.hpp"

namespace somnmf {

/// The paper's algorithm for any majorant, with 10 inner steps, γ = 1.9 and the MU safeguard.
template <class Majorant>
struct Som : detail::SolverFor<1, 2> {
  static constexpr const char* kName = std::is_same_v<Majorant, OnesMajorant>      ? "msom"
                                       : std::is_same_v<Majorant, IterateMajorant> ? "musom"
                                                                                   : "som";

  Som() = default;
  explicit Som(const Majorant& vector) : majorant(vector) {}

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    const double gamma = setting.step(detail::kPaperStep);
    const detail::Inner inner = setting.inner(detail::kPaperInner);
    if constexpr (std::is_same_v<Majorant, IterateMajorant>) {
      // A quadratic penalty calls for MU's exponent.
      if (!setting.problem.terms.empty())
        return detail::safeguarded<detail::MuUpdate<T>>(setting, gamma, inner);
    }
    return detail::safeguarded<detail::SomUpdate<Majorant, T>>(setting, majorant, gamma, inner);
  }

  Majorant majorant;
};

using MSom = Som<OnesMajorant>;
using MuSom = Som<IterateMajorant>;

/// Balanced, scaled and extrapolated mSOM.
struct AcceleratedMSom : detail::Extrapolated<detail::SolverFor<1, 2>> {
  static constexpr const char* kName = "accelerated-msom";

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    const auto inner =
        setting.problem.quadratic() ? setting.affordable_sweeps() : detail::Inner{1, 1};
    return detail::rescaled<detail::SomUpdate<BalancedMajorant, T>>(
        setting, BalancedMajorant{}, setting.step(1.6), setting.inner(inner));
  }
};

}  // namespace somnmf
