#pragma once

#include <vector>

#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// The known factor of a one-factor problem, with zeros for the features that it has never seen; or
/// null if that changes nothing.
///
/// A feature that was empty in training rests on the floor in every component. Below β = 2 its
/// pull depends on the ratios of those floors and hardly on their size, so it would steer the fit.
SOMNMF_COLD inline FactorPtr without_unseen(const Objective& objective, Side side,
                                            const Factor& known) {
  const Problem& problem = objective.problem;
  if (!problem.one_factor() || problem.beta >= 2 || problem.beta <= 0) return {};
  // Above the floor of a fit in float, and too small for a feature that was seen to count.
  const double share = problem.beta >= 1 ? 1e-7 : 1e-13;
  std::vector<double> peaks(problem.rank);
  known.for_each([&](Index r, Index, double entry) { peaks[r] = std::max(peaks[r], entry); });
  if (side == kSideH) problem.processes.maximum(peaks.data(), problem.rank);
  // A dead component is all floor, and has seen nothing.
  const double dead = share * share * *std::max_element(peaks.begin(), peaks.end());
  std::vector<char> seen(known.length());
  known.for_each([&](Index r, Index column, double entry) {
    if (entry > share * peaks[r] && peaks[r] > dead) seen[column] = 1;
  });

  double changed = 0;
  const NewFactor cleared = objective.make(side);
  cleared->fill(&known, [&](Index, Index column, double entry) {
    if (!seen[column] && entry > 0) changed = 1;
    return seen[column] ? entry : 0;
  });
  cleared->reduce(&changed, 1);
  return changed > 0 ? cleared : NewFactor();
}

}  // namespace somnmf::detail
