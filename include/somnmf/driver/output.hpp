#pragma once

#include <vector>

#include "somnmf/driver/given.hpp"
#include "somnmf/driver/job.hpp"

namespace somnmf::detail {

/// For each component of each side, what takes it to the caller's units. Where a penalty is tied,
/// the unpenalized factor comes out at unit norm.
SOMNMF_COLD inline std::vector<double> output_scales(const Problem& problem, const Pair& x) {
  const Side penalized = problem.rules[kSideH].penalized() ? kSideH : kSideW;
  std::vector<double> scales(2 * problem.rank);
  for (Index r = 0; r < problem.rank; ++r) {
    const double tie = problem.penalty_scale(penalized, *x[other(penalized)], r);
    for (const Side side : {kSideH, kSideW}) {
      const double unit = std::ldexp(1.0, problem.rules[side].exponent);
      scales[side * problem.rank + r] = side == penalized ? unit * tie : (tie > 0 ? unit / tie : 0);
    }
  }
  return scales;
}

/// Writes the factors for the caller. It takes no part in a collective, so one process may use it.
class Exporter {
 public:
  Exporter(const Problem& problem, const GivenPair& given, const Pair& x)
      : problem_(problem), given_(given), x_(x), scales_(output_scales(problem, x)) {}

  SOMNMF_APART void operator()(Side side, const Destination& to) const {
    x_[side]->read_runs([&](Index r, Index first, Index count, double* run) {
      const bool free = problem_.rules[side].free[r] != 0;
      if (!free) given_[side].read(r, first, count, 1, run);
      double scale = free ? scales_[side * problem_.rank + r] : 1;
      if (free && r < given_[side].known_components()) {
        for (Index k = 0; k < count; ++k) {
          const double known = given_[side].known_at(r, first + k);
          run[k] = is_nan(known) ? run[k] * scale : known;
        }
        scale = 1;
      }
      Index at = r * to.component_stride + first * to.column_stride;
      for (Index k = 0; k < count; ++k, at += to.column_stride) {
        if (to.single) {
          static_cast<float*>(to.data)[at] = static_cast<float>(run[k] * scale);
        } else {
          static_cast<double*>(to.data)[at] = run[k] * scale;
        }
      }
    });
  }

 private:
  const Problem& problem_;
  const GivenPair& given_;
  const Pair& x_;
  std::vector<double> scales_;
};

/// Finds the components whose term of the model is lost in rounding, or that rest on the floor, and
/// the shares that no process could work out alone.
SOMNMF_COLD inline void describe_components(const Objective& objective, const Pair& x,
                                            Summary& summary) {
  const Problem& problem = objective.problem;
  const double share = objective.precision.single ? 1e-6 : 1e-9;
  const double noise = std::max(share * std::sqrt(objective.totals.squares / problem.entries()),
                                16 * objective.negligible);
  for (int r = 0; r < problem.rank; ++r) {
    double term = 1;
    for (const Side side : {kSideH, kSideW}) {
      const FactorRules& rules = problem.rules[side];
      const double size = std::sqrt(x[side]->squared_norm(r) / rules.all_columns);
      term *= rules.free[r] && size <= 1.01 * rules.epsilon.value_or(0) ? 0 : size;
    }
    if (term <= noise) summary.dead_components.push_back(r);
  }
  if (problem.processes.count() == 1) return;
  std::vector<double>& shares = summary.distributed_shares;
  shares.assign(problem.rank, 0);
  double total = 0;
  for (Index r = 0; r < problem.rank; ++r)
    total += shares[r] = x[kSideH]->sum(r) * x[kSideW]->sum(r);
  for (double& own : shares) own /= total > 0 ? total : 1;
}

}  // namespace somnmf::detail
