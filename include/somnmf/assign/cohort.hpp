#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "somnmf/assign/assignment.hpp"
#include "somnmf/assign/sample_fit.hpp"
#include "somnmf/data/survey.hpp"
#include "somnmf/kernel/team.hpp"

namespace somnmf::detail {

SOMNMF_COLD inline void check_assignment(const analysis::Entries& V, const Dictionary<double>& W,
                                         double beta, const AssignOptions& options) {
  if (V.rows != W.rows || V.columns < 1) {
    refuse({"V is ", V.rows, " x ", V.columns, "; it must have the ", W.rows,
            " rows of W, and a column"});
  }
  if (!is_finite(beta)) refuse({"beta is ", beta, "; it must be finite"});
  for (const int r : options.keep) {
    if (r < 0 || r >= W.rank) refuse({"keep holds ", r, "; it must be in [0, ", W.rank - 1, "]"});
  }
  require_nonnegative("strictness", options.strictness);
  require_nonnegative("max_misfit", options.max_misfit);
  require_nonnegative("bootstraps", options.bootstraps);
  require_nonnegative("threads", options.threads);
  if (!is_finite(options.confidence) || options.confidence <= 0 || options.confidence >= 1) {
    refuse({"confidence is ", options.confidence, "; it must be in (0, 1)"});
  }
}

inline bool holds_counts(const analysis::Entries& V) {
  return analysis::resolve_resampling(Resample::Auto, V, 1) == Resample::Poisson;
}

/// Reads and checks column j.
inline void read_sample(const analysis::Entries& V, Index j, double beta, Sample& sample) {
  analysis::Column column;
  V.read(j, column);
  sample.values.assign(V.rows, 0);
  sample.weights.assign(V.rows, V.implied_zeros ? 1 : 0);
  for (const analysis::Entry& entry : column) {
    sample.weights[entry.row] = entry.weight;
    // The solver would take a denormal for a zero.
    const bool counts = entry.weight != 0 && (is_normal(entry.value) || !is_finite(entry.value));
    sample.values[entry.row] = counts ? entry.value : 0;
  }
  const EntryRules rules{beta == 2, beta > 0};
  for (Index i = 0; i < V.rows; ++i) {
    if (sample.weights[i] != 0) check_entry(sample.values[i], sample.weights[i], rules, i, j);
  }
}

/// What one thread needs.
class Assigner {
 public:
  Assigner(const Dictionary<double>& W, const EntryLoss<double>& loss, const AssignOptions& options,
           InstructionSet set)
      : fit(W, loss, options.keep, options.strictness, set),
        options_(options),
        replicates_(W.rank, options.bootstraps),
        sorted_(options.bootstraps) {}

  /// Fills in column j of the result.
  void assign(const Sample& sample, Index j, Assignment& result) {
    fit.fit(sample, result.H.col(j).data());
    result.misfit[j] = fit.misfit();
    if (options_.bootstraps > 0) bootstrap(j, result);
  }

  SampleFit fit;

 private:
  void bootstrap(Index j, Assignment& result) {
    // Each sample has the same seed, so that its result does not depend on its place.
    analysis::Draws draws(options_.seed);
    for (Index b = 0; b < options_.bootstraps; ++b) fit.refit(draws, replicates_.col(b).data());
    const double tail = (1 - options_.confidence) / 2;
    const auto outside = static_cast<Index>(std::max(tail * (options_.bootstraps + 1.0) - 1, 0.0));
    for (Index r = 0; r < replicates_.rows(); ++r) {
      for (Index b = 0; b < options_.bootstraps; ++b) sorted_[b] = replicates_(r, b);
      std::sort(sorted_.begin(), sorted_.end());
      result.lower(r, j) = std::min(sorted_[outside], result.H(r, j));
      result.upper(r, j) = std::max(sorted_[options_.bootstraps - 1 - outside], result.H(r, j));
      const auto chosen = sorted_.end() - std::upper_bound(sorted_.begin(), sorted_.end(), 0.0);
      result.frequency(r, j) = static_cast<double>(chosen) / options_.bootstraps;
    }
  }

  const AssignOptions& options_;
  Eigen::MatrixXd replicates_;
  std::vector<double> sorted_;
};

/// The calling thread reads V a batch at a time, and the team assigns each batch.
inline Assignment assign_cohort(const analysis::Entries& V, const Dictionary<double>& W,
                                const EntryLoss<double>& loss, const AssignOptions& options) {
  check_assignment(V, W, loss.beta, options);
  const Team team(options.threads, InstructionSet::Best);
  Assignment result;
  result.beta = loss.beta;
  result.H.setZero(W.rank, V.columns);
  result.misfit.setZero(V.columns);
  if (options.bootstraps > 0) result.lower = result.upper = result.frequency = result.H;

  const Index threads = std::min<Index>(team.threads(), V.columns);
  std::vector<std::unique_ptr<Assigner>> assigners;
  for (Index t = 0; t < threads; ++t) {
    assigners.push_back(std::make_unique<Assigner>(W, loss, options, team.set()));
  }
  // Enough fits for each thread to even out their times, and few enough to hear a cancel soon.
  constexpr Index kFitsPerThread = 256;
  const Index fits = Index{1} + options.bootstraps;
  const Index batch = std::min(V.columns, threads * divide_up(kFitsPerThread, fits));
  std::vector<Sample> samples(batch);
  std::vector<double> losses(batch);
  std::vector<char> converged(batch);
  while (result.done < V.columns) {
    const Index count = std::min(batch, V.columns - result.done);
    for (Index k = 0; k < count; ++k) read_sample(V, result.done + k, loss.beta, samples[k]);
    team.for_each(count, count * fits * 10 * W.rows * W.rank * W.rank, [&](Index k, int thread) {
      Assigner& assigner = *assigners[thread];
      assigner.assign(samples[k], result.done + k, result);
      losses[k] = assigner.fit.loss();
      converged[k] = static_cast<char>(assigner.fit.converged());
    });
    for (Index k = 0; k < count; ++k, ++result.done) {
      const Index j = result.done;
      if (!is_finite(result.H.col(j).maxCoeff())) {
        refuse({"H overflows in column ", j, " (counting from 0); bring V and W to like units"});
      }
      result.loss += losses[k];
      if (result.misfit[j] > options.max_misfit) result.unexplained.push_back(j);
      if (!converged[k]) result.unconverged.push_back(j);
    }
    if (options.callback && !options.callback(result.done)) break;
  }
  return result;
}

}  // namespace somnmf::detail
