#pragma once

// Weights and scales that follow V. None depends on the start, the seed or the other terms, so all
// runs on one V minimize the same objective.

#include <cmath>
#include <utility>

#include "somnmf/driver/alternation.hpp"
#include "somnmf/driver/backend.hpp"
#include "somnmf/init/simplex.hpp"
#include "somnmf/init/spa.hpp"
#include "somnmf/objective/volume.hpp"

namespace somnmf::detail {

/// While it lives, the problem is that of V, the loss and the rank alone, on the simplex if it was.
/// A factor that is fixed as a whole stays so.
class BareProblem {
 public:
  SOMNMF_COLD BareProblem(Objective& objective, const Backend& backend)
      : objective_(objective),
        backend_(backend),
        problem_(objective.problem),
        rules_(problem_.rules),
        terms_(std::exchange(problem_.terms, {})) {
    for (FactorRules& rules : problem_.rules) {
      rules.l1 = rules.l2 = 0;
      rules.epsilon.reset();
      rules.set = nullptr;
      rules.has_known = rules.has_terms = rules.has_absolute_terms = false;
      if (rules.learned) rules.free.assign(problem_.rank, 1);
    }
  }
  BareProblem(const BareProblem&) = delete;
  SOMNMF_COLD ~BareProblem() {
    problem_.rules = std::move(rules_);
    problem_.terms = std::move(terms_);
  }

  /// Random factors in place of the learned ones of x, or with `extreme` V's extreme columns for W.
  SOMNMF_COLD Pair start(Pair x, bool extreme) const {
    for (const Side side : objective_.sides()) {
      const NewFactor drawn =
          random_factor(objective_, side, problem_.rank, 0, 0, 2 * typical_entry(objective_));
      if (extreme && side == kSideW) pick_columns(objective_, *drawn);
      x[side] = drawn;
    }
    const Side side = problem_.rules[kSideH].learned ? kSideH : kSideW;
    x[side] = objective_.in(side, x).moved(*backend_.scaling());
    if (extreme) x[side] = objective_.in(side, x).moved(*backend_.mu(kIterations));
    return problem_.simplex ? on_simplex(objective_, x, 0) : x;
  }

  SOMNMF_COLD Point improved(const Pair& x) const {
    const UpdatePtr update = backend_.newton(problem_);
    Stepper stepper(objective_, *update, true);
    int left = kIterations;
    return alternate(objective_, stepper, *backend_.simplex(), x,
                     [&](const Point&) { return left-- == 0; });
  }

 private:
  static constexpr int kIterations = 10;

  Objective& objective_;
  const Backend& backend_;
  Problem& problem_;
  std::array<FactorRules, 2> rules_;
  std::vector<std::unique_ptr<ObjectiveTerm>> terms_;
};

/// The minimum-volume penalty of this unit-free weight. It is measured by how far V's columns lie
/// from their mean, so neither V's units nor a baseline change what it does. It grows with the
/// misfit that remains without it, because scatter pushes the corners outwards.
SOMNMF_COLD inline std::unique_ptr<Volume> volume_penalty(Objective& objective,
                                                          const Backend& backend, double weight) {
  const Totals& totals = objective.totals;
  const BareProblem bare(objective, backend);
  const double misfit = bare.improved(bare.start({}, true)).loss;
  const double rows = objective.problem.rules[kSideW].all_columns;
  const double of_mean = line_totals(objective, kSideW)->squared_norm(0) * rows / totals.weight;
  const double spread = std::clamp(1 - of_mean / totals.squares, 1e-6, 1.0);
  // Both constants did best over simulated scenes, from well mixed to nearly pure.
  constexpr double kStrength = 0.015;
  constexpr double kThinnest = 0.04;
  const double variation = spread * objective.accuracy.magnitude();
  return std::make_unique<Volume>(
      weight * kStrength * std::sqrt(variation * (2 * misfit + 1e-4 * variation)),
      kThinnest * spread * totals.squares * rows / totals.weight);
}

/// The loss's second derivative, weight · y^(β−2), in the rows that the components' norms consist
/// of.
SOMNMF_COLD inline double typical_curvature(Objective& objective) {
  const Problem& problem = objective.problem;
  if (problem.quadratic() || !(objective.totals.squares > 0)) return 1;
  const double columns = problem.rules[kSideH].all_columns;
  std::vector<double> sums;
  std::vector<double> half_squares;
  line_totals(objective, kSideW)->copy_to(sums);
  if (problem.packing.weighted) line_totals(objective, kSideW, true)->copy_to(half_squares);
  double curved = 0;
  double plain = 0;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    if (!(sums[i] > 0)) continue;
    // The row's typical entry, and its mean weight.
    const double y = half_squares.empty() ? sums[i] / columns : 2 * half_squares[i] / sums[i];
    if (!(y > 0)) continue;
    const double root_mean = std::sqrt(sums[i] / columns * y);
    const double size = half_squares.empty() || problem.loss.is_least_squares() ? y : root_mean;
    curved += sums[i] / columns * y * std::pow(size, problem.beta - 2);
    plain += y * y;
  }
  return plain > 0 && is_finite(curved / plain) ? curved / plain : 1;
}

/// The sum of a function of the weighted residuals at x.
SOMNMF_COLD inline double residual_sum(Objective& objective, const Pair& x, const Bend& function) {
  const Bend own = std::exchange(objective.problem.bend, function);
  const double sum = objective.evaluate(x, true).loss;
  objective.problem.bend = own;
  return sum;
}

/// The standard deviation of the noise, from the median weighted residual. Outliers would draw a
/// plain fit to themselves, so the bend starts at the residuals of a random model, and follows them
/// down.
SOMNMF_COLD inline double noise_scale(Objective& objective, const Backend& backend, Pair x) {
  constexpr double kMedianOfNormal = 0.6745;
  constexpr int kMostRounds = 16;
  constexpr int kHalvings = 10;
  Problem& problem = objective.problem;
  const double size =
      std::sqrt(objective.totals.squares / std::max(objective.totals.weight, 1e-300));
  if (!(size > 0)) return 1;
  // An exact fit has no noise but that of its convergence.
  const double least = 1e-6 * size;
  const BareProblem bare(objective, backend);
  x = bare.start(x, false);
  double median = 1e3 * size;
  for (int round = 0; round < kMostRounds; ++round) {
    double low = least;
    double high = 2 * median;
    for (int k = 0; k < kHalvings; ++k) {
      const double middle = std::sqrt(low * high);
      // Zeros that any model fits would make the median zero.
      (residual_sum(objective, x, Bend::count(middle)) > problem.nonzeros / 2 ? low : high) =
          middle;
    }
    if (std::exchange(median, high) < 1.05 * high) break;
    problem.bend = Bend::huber(2 * median);
    x = bare.improved(x).x;
  }
  // A fit takes up its share of the noise.
  double fitted = 0;
  for (const Side side : objective.sides()) fitted += problem.rules[side].all_columns;
  const double share = fitted * static_cast<double>(problem.rank) / std::max(problem.nonzeros, 1.0);
  return median / kMedianOfNormal / std::sqrt(std::max(1 - share, 0.25));
}

}  // namespace somnmf::detail
