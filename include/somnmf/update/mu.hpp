#pragma once

#include "somnmf/update/safeguarded.hpp"

namespace somnmf {

/// Multiplicative updates: `MuSom` with γ = 1, for any β.
struct Mu : detail::Solver {
  static constexpr const char* kName = "mu";

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    const double gamma = setting.step(1);
    const detail::Inner inner = setting.inner(detail::kPaperInner);
    // Its model is a majorant up to γ = 1.
    if (gamma > 1) return detail::safeguarded<detail::MuUpdate<T>>(setting, gamma, inner);
    return detail::UpdatePtr(new detail::MuUpdate<T>(gamma, inner));
  }
};

/// MU with extrapolation and restart.
struct AcceleratedMu : detail::Extrapolated<detail::Solver> {
  static constexpr const char* kName = "accelerated-mu";

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    const auto inner =
        setting.problem.quadratic() ? setting.affordable_sweeps() : detail::Inner{1, 1};
    return detail::UpdatePtr(new detail::MuUpdate<T>(setting.step(1), setting.inner(inner)));
  }
};

/// MU with the extrapolation of Hien, Leplat and Gillis (2024), which pushes only upwards.
struct MuE : detail::Extrapolated<detail::Solver> {
  static constexpr const char* kName = "mue";

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    return detail::UpdatePtr(new detail::MuUpdate<T>(setting.step(1), setting.inner(1)));
  }

  static detail::Extrapolation extrapolation(const detail::Update& /*update*/, double /*beta*/) {
    return {detail::Extrapolation::Schedule::Nesterov, detail::Extrapolation::Fall::None, false,
            false};
  }
};

}  // namespace somnmf
