#pragma once

#include "somnmf/driver/calibration.hpp"
#include "somnmf/driver/given.hpp"
#include "somnmf/init/windows.hpp"

namespace somnmf::detail {

/// Completes the objective with what had to wait for V, and returns a start that has the known
/// entries and the sums that are asked for. Call it once.
SOMNMF_COLD inline Pair constrained_start(Objective& objective, const Backend& backend, Pair x,
                                          const GivenPair& given, const Options& options) {
  Problem& problem = objective.problem;
  if (options.robust && !options.robust_scale) {
    problem.bend = Bend::huber(options.robust_bend * noise_scale(objective, backend, x));
  }
  if (problem.rules[kSideH].has_terms || problem.rules[kSideW].has_terms) {
    problem.typical_curvature = typical_curvature(objective);
  }

  const std::array<Index, 2> counts{given[kSideH].components, given[kSideW].components};
  for (const Side side : {kSideW, kSideH}) {
    if (!fit_to_known(objective, side, x, counts, options.seed)) continue;
    // A shape would be lost in its first update against a flat partner.
    const Side partner = other(side);
    x[partner] = objective.in(partner, x).moved(*backend.mu(30));
  }
  if (problem.simplex) x = on_simplex(objective, x, given[kSideW].components);

  if (options.min_volume && !problem.one_factor() && objective.totals.squares > 0) {
    auto volume = volume_penalty(objective, backend, options.volume_weight);
    problem.terms.push_back(std::move(volume));
  }
  return x;
}

/// Adds the figures of a robust fit to its summary.
SOMNMF_COLD inline void describe_residuals(Objective& objective, const Pair& x,
                                           const Options& options, Summary& summary) {
  if (!options.robust) return;
  const double bend = objective.problem.bend.at;
  const double scale = bend / options.robust_bend;
  summary.robust_scale =
      options.robust_scale.value_or(times_power_of_two(scale, objective.problem.loss_exponent / 2));
  summary.q_true = 2 * residual_sum(objective, x, {}) / (scale * scale);
  summary.q_robust = residual_sum(objective, x, Bend::robust_q(bend)) / (scale * scale);
}

}  // namespace somnmf::detail
