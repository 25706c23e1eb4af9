#pragma once

#include <cmath>

#include "somnmf/init/overlap.hpp"
#include "somnmf/options.hpp"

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

/// Measures the KKT residual that docs/solvers.md defines.
SOMNMF_COLD inline Verdict examine(Objective& objective, Point point) {
  if (!objective.accuracy.is_fit_to_report(point)) point = objective.evaluate(point.x, true);
  Gains all;
  for (const Side side : objective.sides()) {
    const Gains gains = objective.in(side, point.x).gains();
    all = {all.total + gains.total, gains.size, gains.worst_column};
  }
  if (objective.problem.one_factor()) return {point, std::sqrt(2 * all.worst_column), all.total};
  const double scale = std::max(point.objective + kExactFitShare * all.size, 1e-300);
  return {point, std::sqrt(std::min(all.total / scale, 1e300)), all.total};
}

/// When a run has converged.
class Convergence {
 public:
  /// `automatic` says whether the solver is `auto`.
  Convergence(const Problem& problem, const Precision& precision, const Options& options,
              bool automatic)
      : tolerance_(options.tolerance.value_or(
            problem.one_factor() ? (precision.single ? 1e-5 : 1e-7) : 1e-3)),
        by_default_(automatic && !options.tolerance && !problem.one_factor()) {}

  bool is_tested() const { return tolerance_ > 0; }

  /// The residual costs an iteration, so it is measured only when the objective has nearly stopped
  /// falling from `before`, and then ever more rarely.
  bool is_due(const Objective& objective, double before, const Point& point, int iterations) {
    const double size = objective.accuracy.magnitude();
    const double scale =
        objective.problem.one_factor() ? size : point.objective + kExactFitShare * size;
    const double little = 30 * tolerance_ * tolerance_ * scale + point.rounding;
    if (iterations < next_check_ || before - point.objective > little) return false;
    next_check_ = Index{iterations} + 2 + iterations / 10;
    return true;
  }

  SOMNMF_COLD bool is_met(Objective& objective, const Verdict& verdict) const {
    if (verdict.residual > tolerance_) return false;
    const Point& point = verdict.point;
    const double allowed = tolerance_ * tolerance_;
    if (!by_default_ || verdict.gain <= 2 * allowed * point.objective + point.rounding) return true;
    // Over a high baseline, a fit can be exact beside the size of V and still far from its minimum.
    return verdict.gain <= allowed * 1e-4 * Overlap(objective, point.x).structure();
  }

 private:
  double tolerance_;
  bool by_default_;
  Index next_check_ = 0;
};

}  // namespace somnmf::detail
