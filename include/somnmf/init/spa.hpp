#pragma once

#include <numeric>
#include <vector>

#include "somnmf/init/random.hpp"

namespace somnmf::detail {

/// The first column, among those of all processes, that holds the greatest score.
SOMNMF_COLD inline Index best_column(const Objective& objective,
                                     const std::vector<double>& scores) {
  const Problem& problem = objective.problem;
  const FactorRules& rules = problem.rules[kSideH];
  double best = 0;
  for (const double score : scores) best = std::max(best, score);
  problem.processes.maximum(&best, 1);
  // Scores that differ by rounding tie, so that storage and process count do not decide.
  const double enough = best * (1 - 256 * objective.precision.epsilon);
  Index found = 0;
  while (found < rules.length && scores[found] < enough) ++found;
  double negated =
      found < rules.length ? -static_cast<double>(rules.first_column + found) : -rules.all_columns;
  problem.processes.maximum(&negated, 1);
  return static_cast<Index>(-negated);
}

/// The successive projection algorithm: each component of W is the column of V that lies farthest
/// from the span of those before it. Once they span V, the components of `w` stay as they are.
SOMNMF_COLD inline void pick_columns(Objective& objective, Factor& w) {
  const Problem& problem = objective.problem;
  const Index rows = w.length();
  const auto row_of = [&](Side side, const double* entries) {
    NewFactor row = objective.make(side, 1);
    row->fill(nullptr, [=](Index, Index i, double) { return entries[i]; });
    return row;
  };
  const auto read = [](const Factor& row, double* entries) {
    row.for_each([=](Index, Index i, double entry) { entries[i] = entry; });
  };
  std::vector<double> basis(problem.rank * rows);
  std::vector<double> picked(rows);
  std::vector<double> line(problem.rules[kSideH].length);
  std::vector<double> halves(line.size());  // Of each column's squared distance from the span.
  read(*objective.times_data(kSideH, *row_of(kSideW, basis.data()), true), halves.data());

  for (Index r = 0; r < problem.rank; ++r) {
    const Index chosen = best_column(objective, halves) - problem.rules[kSideH].first_column;
    for (std::size_t j = 0; j < line.size(); ++j) line[j] = static_cast<Index>(j) == chosen ? 1 : 0;
    const FactorPtr column = objective.times_data(kSideW, *row_of(kSideH, line.data()));
    read(*column, picked.data());

    double* rest = &basis[r * rows];
    read(*column, rest);
    for (Index s = 0; s < r; ++s) {
      const double overlap = std::inner_product(rest, rest + rows, &basis[s * rows], 0.0);
      for (Index i = 0; i < rows; ++i) rest[i] -= overlap * basis[s * rows + i];
    }
    const double squared = std::inner_product(rest, rest + rows, rest, 0.0);
    if (!(squared > 256 * objective.precision.epsilon * column->squared_norm(0))) return;
    for (Index i = 0; i < rows; ++i) rest[i] /= std::sqrt(squared);
    // To the norm of the random component that it replaces.
    const double scale = 2 * typical_entry(objective) *
                         std::sqrt(static_cast<double>(rows) / (3 * column->squared_norm(0)));
    // A trace of the old entry, because a zero is a trap for multiplicative updates.
    w.fill(&w, [&](Index s, Index i, double old) {
      return s == r ? scale * std::max(picked[i], 0.0) + old / 1000 : old;
    });

    read(*objective.times_data(kSideH, *row_of(kSideW, rest)), line.data());
    for (std::size_t j = 0; j < line.size(); ++j) {
      halves[j] = std::max(halves[j] - line[j] * line[j] / 2, 0.0);
    }
  }
}

}  // namespace somnmf::detail
