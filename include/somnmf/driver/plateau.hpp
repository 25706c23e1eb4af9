#pragma once

#include "somnmf/driver/run.hpp"
#include "somnmf/init/overlap.hpp"
#include "somnmf/init/seeds.hpp"

namespace somnmf::detail {

/// A start with one more component, and what that alone gains.
struct Grown {
  Pair x;
  double gain;
};

/// Raises the run's rank by a component that is seeded from the residual at x.
SOMNMF_COLD inline Grown grow(Run& run, Pair x, std::uint64_t seed) {
  const Index added = run.problem.rank;
  run.set_rank(added + 1);
  std::vector<double> padding((added + 1) * added);
  for (Index r = 0; r < added; ++r) padding[r * added + r] = 1;
  for (const Side side : {kSideH, kSideW}) {
    x[side] = run.objective().combine_rows(side, padding, *x[side]);
  }
  const double gain = seed_component(run.objective(), Pair(x), added, seed, x);
  return {x, gain};
}

/// A component that the model might do without.
struct Redundancy {
  // Squared sines of the angle between a component and the span of the others.
  static constexpr double kSuspect = 1e-2;
  static constexpr double kNearlyParallel = 5e-3;
  static constexpr double kParallel = 1e-5;  ///< Steps on single entries then show nothing at all.

  Index component = -1;
  double worth = 0;       ///< The least that doing without it would cost.
  bool parallel = false;  ///< Whether any is, of those that are larger than the loss.
};

/// The least useful of the components that are idle, or lie nearly in the span of the others,
/// unless the fit is exact. It takes no pass over V.
SOMNMF_COLD inline std::optional<Redundancy> redundancy(Objective& objective, const Point& point) {
  // A loss of this share of the model's structure is an exact fit.
  constexpr double kExact = 1e-9;
  const Problem& problem = objective.problem;
  if (problem.one_factor() || problem.rank == 1 || !problem.has_interchangeable_components() ||
      point.loss <= point.rounding) {
    return std::nullopt;
  }
  const Overlap overlap(objective, point.x);
  // Some direction of any residual is worth more than this.
  const double idle = point.loss / (4 * problem.rules[problem.shorter()].all_columns);
  Redundancy least;
  for (Index r = 0; r < problem.rank; ++r) {
    const double independence = overlap.independence(r);
    const double worth = overlap.size(r) * independence;
    const double limit = worth < point.loss ? Redundancy::kSuspect : Redundancy::kNearlyParallel;
    if (!problem.is_free(r) || (independence > limit && worth > idle)) continue;
    least.parallel |= independence < Redundancy::kParallel && overlap.size(r) > point.loss;
    if (least.component < 0 || worth < least.worth) least = {r, worth, least.parallel};
  }
  if (least.component < 0 || point.loss < kExact * overlap.structure()) return std::nullopt;
  return least;
}

/// On a plateau, the residual holds a better component than one of the model's, but no step on
/// single entries leads there. Returns that one of the model's.
///
/// If `for_trial`, it is enough that the residual is mostly a single component: the difference of
/// nearly parallel ones may then stand for a true one at the cost of a place.
SOMNMF_COLD inline std::optional<Index> redundant_component(Run& run, const Point& point,
                                                            bool for_trial) {
  // A share of the loss that a component could gain from noise alone.
  constexpr double kNoise = 0.02;
  const std::optional<Redundancy> found = redundancy(run.objective(), point);
  if (!found) return std::nullopt;
  if (found->parallel) return found->component;
  if (found->worth >= point.loss && !for_trial) return std::nullopt;
  // The positive part of a pair of singular vectors has about a quarter of their gain.
  const double gain = 4 * grow(run, point.x, run.options.seed).gain;
  run.set_rank(run.problem.rank - 1);
  if (for_trial && gain > point.loss) return found->component;
  if (gain > 2 * found->worth + kNoise * point.loss) return found->component;
  return std::nullopt;
}

SOMNMF_COLD inline void warn_of_plateau(Run& run, const Point& point) {
  if (!redundant_component(run, point, false)) return;
  run.summary.warnings.emplace_back(
      "The fit has stopped on a plateau: some components are idle or nearly parallel, while the "
      "residual may still have structure. The solver auto, with iterations to spare, seeds them "
      "anew.");
}

}  // namespace somnmf::detail
