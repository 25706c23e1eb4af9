#pragma once

#include <algorithm>
#include <vector>

#include "somnmf/init/random.hpp"

namespace somnmf::detail {

/// One side of `x` with its empty component r fitted to the residual, by a Newton step from zero
/// against the other side's `probe`. Sets `gain` to what that gains. A `sign` of -1 negates the
/// residual.
SOMNMF_COLD inline FactorPtr fit_to_residual(Objective& objective, const Pair& x, Index r,
                                             Side side, const FactorPtr& probe, double sign,
                                             double& gain) {
  const NewFactor gradient = objective.make(side);
  const NewFactor curvature = objective.make(side);
  objective.in(side, with(x, other(side), probe)).derivatives(*gradient, *curvature);
  gain = 0;
  const NewFactor fitted = objective.make(side);
  fitted->write_runs(x[side].get(), [&](Index s, Index first, Index count, double* run) {
    if (s != r || count <= 0) return;
    double slopes[Factor::kRun];
    double bends[Factor::kRun];
    gradient->read_run(r, first, slopes);
    curvature->read_run(r, first, bends);
    for (Index k = 0; k < count; ++k) {
      run[k] = bends[k] > 0 ? std::max(-sign * slopes[k], 0.0) / bends[k] : 0;
      gain += run[k] * run[k] * bends[k] / 2;
    }
  });
  fitted->reduce(&gain, 1);
  return fitted;
}

/// Fills the empty component r with the positive part of the residual's leading direction, by
/// power iteration from a random half of the rows that the model `whole` uses. Returns the gain.
SOMNMF_COLD inline double seed_component(Objective& objective, const Pair& whole, Index r,
                                         std::uint64_t seed, Pair& x) {
  const Index rank = objective.problem.rank;
  std::vector<double> means(rank);
  for (Index s = 0; s < rank; ++s) {
    means[s] = whole[kSideH]->sum(s) / objective.problem.rules[kSideH].all_columns;
  }
  const FactorPtr profile = objective.combine_rows(kSideW, means, *whole[kSideW]);
  const RandomTable random(seed, kSideW, objective.problem);
  const NewFactor half = objective.make(kSideW);
  half->write_runs(x[kSideW].get(), [&](Index s, Index first, Index count, double* run) {
    if (s != r || count <= 0) return;
    profile->read_run(0, first, run);
    for (Index k = 0; k < count; ++k) run[k] *= std::max(2 * random(r, first + k) - 1, 0.0);
  });
  Pair probe;
  double gain = 0;
  const auto iterate = [&](Pair& from, double& gained) {
    for (const Side side : {kSideW, kSideH}) {
      from[side] = fit_to_residual(objective, x, r, side, from[other(side)], 1, gained);
    }
  };
  // A pair of singular vectors has two positive parts, of which one may be much the heavier.
  for (const double sign : {1.0, -1.0}) {
    double gained = 0;
    Pair part{fit_to_residual(objective, x, r, kSideH, half, sign, gained)};
    iterate(part, gained);
    if (probe[kSideH] && gained <= gain) continue;
    probe = part;
    gain = gained;
  }
  iterate(probe, gain);
  x = probe;
  return gain;
}

}  // namespace somnmf::detail
