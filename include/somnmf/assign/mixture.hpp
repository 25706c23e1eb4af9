#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/assign/assignment.hpp"
#include "somnmf/assign/stepwise.hpp"
#include "somnmf/kernel/denormals.hpp"

namespace somnmf {

namespace detail {

inline std::vector<Mixture> mixtures_of(const Dictionary<double>& found,
                                        const Dictionary<double>& references) {
  if (found.rows != references.rows) {
    refuse({"the references have ", references.rows, " rows, but W has ", found.rows});
  }
  // A found component has no known noise. So a reference must raise the cosine by about this much.
  constexpr double kLeastGain = 0.003;
  const FlushDenormals flush;
  ColumnSolver<double> solver(references, erase_loss<double>(Frobenius{}), {},
                              resolve(InstructionSet::Best));
  Stepwise stepwise(solver, {});
  std::vector<Mixture> mixtures(found.rank);
  for (Index c = 0; c < found.rank; ++c) {
    std::copy_n(found.column(c), found.rows, solver.f.values());
    solver.f.load(false);
    std::fill(solver.x.begin(), solver.x.end(), 0);
    solver.solve(Stepwise::kMostIterations, ColumnSolver<double>::kTolerance);
    if (solver.f.size <= 0) continue;
    stepwise.choose(kLeastGain * solver.f.size);

    // The residual is at right angles to the mixture.
    mixtures[c].cosine = std::sqrt(solver.f.size / (solver.f.size + 2 * solver.f.loss));
    std::vector<Mixture::Part>& parts = mixtures[c].parts;
    double total = 0;
    for (int r = 0; r < references.rank; ++r) {
      if (solver.x[r] > 0) parts.push_back({r, solver.x[r] * references.sums[r]});
      total += solver.x[r] * references.sums[r];
    }
    for (Mixture::Part& part : parts) part.share /= total;
    std::stable_sort(parts.begin(), parts.end(),
                     [](const auto& a, const auto& b) { return a.share > b.share; });
  }
  return mixtures;
}

}  // namespace detail

/// Each column of W as a sparse nonnegative mixture of the columns of `references`.
template <class Found, class Known>
std::vector<Mixture> explain_components(const Eigen::MatrixBase<Found>& W,
                                        const Eigen::MatrixBase<Known>& references) {
  return detail::mixtures_of({W, "W"}, {references, "the references"});
}

}  // namespace somnmf
