#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "somnmf/driver/backend.hpp"
#include "somnmf/objective/collinearity.hpp"

namespace somnmf::detail {

/// The largest share by which `moved` differs from a column of the factor that `objective` is in,
/// with each component at the size of its partner.
SOMNMF_COLD inline double largest_move(const Objective& objective, const Factor& moved) {
  std::vector<double> change(moved.length());
  std::vector<double> size(moved.length());
  std::vector<double> weights(moved.rank());
  for (Index r = 0; r < moved.rank(); ++r) weights[r] = objective.fixed().squared_norm(r);
  moved.read_runs([&](Index r, Index first, Index count, double* run) {
    double before[Factor::kRun];
    objective.x().read_run(r, first, before);
    for (Index k = 0; k < count; ++k) {
      change[first + k] += weights[r] * (run[k] - before[k]) * (run[k] - before[k]);
      size[first + k] += weights[r] * before[k] * before[k];
    }
  });
  // What rests on the floor has no size to speak of.
  const double least = 1e6 * objective.negligible * objective.negligible *
                       static_cast<double>(objective.fixed().rank()) *
                       objective.problem.rules[other(objective.side())].all_columns;
  double largest = 0;
  for (Index j = 0; j < moved.length(); ++j) {
    largest = std::max(largest, change[j] / (size[j] + least));
  }
  objective.problem.processes.maximum(&largest, 1);
  return std::sqrt(largest);
}

/// Whether a refit that has met its tolerance may yet be far from its minimum, as an exact step
/// shows. In float, that step also shows the rounding that alike components enlarge.
SOMNMF_COLD inline bool is_undetermined(Objective& objective, const Backend& backend, const Pair& x,
                                        double residual) {
  const Problem& problem = objective.problem;
  constexpr Index kHighestRank = 256;  // Beyond it, the step would cost far more than the fit.
  if (problem.rank > kHighestRank || problem.rules[objective.sides().front()].set) return false;
  const double allowed = std::max(0.005, 30 * residual);
  objective.in(objective.sides().front(), x);
  if ((residual + 8 * objective.precision.epsilon) * collinearity(objective) < allowed)
    return false;
  // That update takes a quarter of the step, unless its model is exact.
  const FactorPtr moved = objective.moved(*backend.simplex());
  return largest_move(objective, *moved) >
         (problem.loss.is_least_squares() ? allowed : allowed / 4);
}

/// Whether some column of a refit, and not a zero one, is too quiet for the arithmetic.
SOMNMF_COLD inline bool has_lost_columns(Objective& objective) {
  const Problem& problem = objective.problem;
  const double quietest = 1e3 * objective.negligible;
  if (problem.faintest * problem.largest >= quietest) return false;
  const Side side = objective.sides().front();
  const double length = problem.rules[other(side)].all_columns;
  double lost = 0;
  line_totals(objective, side)->for_each([&](Index, Index, double sum) {
    if (sum > 0 && sum < quietest * length) lost = 1;
  });
  problem.processes.maximum(&lost, 1);
  return lost > 0;
}

/// Whether known zeros leave a row or column of V, and not a zero one, without any model.
SOMNMF_COLD inline bool has_unmodelled_lines(Objective& objective) {
  const Problem& problem = objective.problem;
  double found = 0;
  for (const Side side : {kSideH, kSideW}) {
    const FactorRules& rules = problem.rules[side];
    if (!rules.has_known) continue;
    line_totals(objective, side)->for_each([&](Index, Index k, double total) {
      Index r = 0;
      while (r < problem.rank && rules.known[r * rules.length + k] == 0) ++r;
      if (r == problem.rank && total > 0) found = 1;
    });
  }
  problem.processes.maximum(&found, 1);
  return found > 0;
}

/// Says where the summary's figures do not mean what they seem to, for the result x.
SOMNMF_COLD inline void warn_of_figures(Objective& objective, const Backend& backend, const Pair& x,
                                        bool has_unseen, Summary& summary) {
  const Problem& problem = objective.problem;
  const auto warn = [&](const char* text, const char* in_float = "") {
    summary.warnings.push_back(std::string(text) + (objective.precision.single ? in_float : ""));
  };
  if (summary.fallbacks > 1 && 2 * summary.fallbacks > summary.iterations) {
    warn(
        "In most iterations the solver's step raised the objective, and the safeguard's MU step "
        "took its place. The fit says little about that solver.");
  }
  if (problem.loss.weighs_faint_entries() && problem.heaviest < 16 * objective.least_model) {
    warn(
        "V's entries span too many orders of magnitude for the smallest to be fitted. Add a "
        "constant to V.",
        " Or use double precision.");
  }
  if (problem.loss.needs_positive_model() && has_unmodelled_lines(objective)) {
    warn(
        "The known zeros leave entries of V without any component. Their true loss is infinite, "
        "and the one that is reported means little. Leave one component free there, for the "
        "background.");
  }
  if (has_unseen) {
    warn(
        "V has entries in features that no known component has. They count in the loss, but take "
        "no part in the fit.");
  }
  if (!problem.one_factor() || summary.stop != Stop::Converged) return;
  if (!problem.loss.weighs_faint_entries() && has_lost_columns(objective)) {
    warn(
        "Some samples are too quiet beside the others to be fitted. Fit them apart, or bring each "
        "to a like size.",
        " Or use double precision.");
  }
  if (is_undetermined(objective, backend, x, summary.kkt_residual)) {
    warn(
        "The known components are so alike that quite different amounts fit about as well, so "
        "these have not converged to a single answer. Leave some out, or lower the tolerance.",
        " Double precision tells them apart better.");
  }
}

}  // namespace somnmf::detail
