#pragma once

#include <vector>

#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// The known factor of a one-factor problem, with zeros for the features that it has never seen; or
/// null if that changes nothing.
///
/// A feature that was empty in training rests on the floor in every component. Below β = 2 its
/// pull depends on the ratios of those floors and hardly on their size, so it would steer the fit.
/// One that is as faint in V as in the components is no such feature, and counts like any other.
SOMNMF_COLD inline FactorPtr without_unseen(Objective& objective, Side side, const Factor& known) {
  const Problem& problem = objective.problem;
  if (!problem.one_factor() || !problem.loss.pulls_at_unseen_entries()) return {};
  // Above the floor of a fit in float, and too small for a feature that was seen to count.
  const double share = problem.loss.is_led_by_large_entries() ? 1e-7 : 1e-13;
  std::vector<double> peaks(problem.rank);
  known.for_each([&](Index r, Index, double entry) { peaks[r] = std::max(peaks[r], entry); });
  if (side == kSideH) problem.processes.maximum(peaks.data(), problem.rank);
  // A dead component is all floor, and has seen nothing.
  const double dead = share * share * *std::max_element(peaks.begin(), peaks.end());
  std::vector<double> reach(known.length());
  known.for_each([&](Index r, Index column, double entry) {
    if (peaks[r] > dead) reach[column] = std::max(reach[column], entry / peaks[r]);
  });
  const auto is_faint = [=](double of_peak) { return of_peak > 0 && of_peak <= share; };
  double any_faint = std::any_of(reach.begin(), reach.end(), is_faint) ? 1 : 0;
  known.reduce(&any_faint, 1);
  if (any_faint == 0) return {};

  const FactorPtr totals = line_totals(objective, side);
  double greatest = 0;
  totals->for_each([&](Index, Index, double total) { greatest = std::max(greatest, total); });
  if (side == kSideH) problem.processes.maximum(&greatest, 1);
  // No mixture gives a feature more than R · reach of the greatest total; the rest is for noise.
  const double within = 100 * static_cast<double>(problem.rank) * greatest;
  std::vector<char> seen(known.length());
  totals->for_each([&](Index, Index column, double total) {
    seen[column] = reach[column] > share || total <= within * reach[column];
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
