#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "somnmf/analysis/agreement.hpp"
#include "somnmf/analysis/components.hpp"
#include "somnmf/analysis/cophenetic.hpp"
#include "somnmf/analysis/resample.hpp"
#include "somnmf/analysis/restarts.hpp"
#include "somnmf/analysis/subject.hpp"

namespace somnmf {

/// The runs that `consensus` makes at each rank.
struct Ensemble {
  int runs = 30;
  Resample resample = Resample::None;
};

/// What the runs at one rank agree on.
struct ConsensusFit {
  int rank = 0;
  /// The consensus W, by falling share, and the H that fits V to it.
  Result<double> fit;
  /// For each entry of W, the interval that holds 95% of the runs that were kept.
  Eigen::MatrixXd w_low;
  Eigen::MatrixXd w_high;
  /// For each component, the mean silhouette of its matches in all runs; at most 1.
  std::vector<double> stability;
  /// For each component, the runs in which it was no outlier.
  std::vector<int> kept_runs;
  /// 1 if all runs group the columns alike by their leading component.
  double cophenetic = 1;
  int unconverged_runs = 0;
};

namespace detail::analysis {

/// One run as numbers that processes can exchange: W, a cluster for each sample, and then these,
/// counted from the end.
enum RunTail { kConverged = 1, kObjective = 2 };

/// The columns whose clusters are compared. All pairs of more would take too long.
inline Index sample_count(const Entries& V) {
  return std::min<Index>(V.columns, 1000);
}

template <class Erased>
std::vector<double> run_member(const Erased& subject, int rank, Resample resample,
                               const Options& options) {
  const Entries& V = subject.entries;
  std::vector<Index> origins;
  const Entries variant = resampled(subject.entries, resample, options.seed, origins);
  const auto fit = resample == Resample::None ? subject.fit(rank, options)
                                              : subject.fit_variant(variant, rank, options);
  if (fit.stop == Stop::Cancelled) return {};

  std::vector<double> numbers(V.rows * rank);
  std::vector<double> sums(rank);
  for (int r = 0; r < rank; ++r) {
    const std::vector<int>& dead = fit.dead_components;
    if (std::find(dead.begin(), dead.end(), r) != dead.end()) continue;
    for (Index i = 0; i < V.rows; ++i) sums[r] += numbers[r * V.rows + i] = fit.W(i, r);
  }
  std::vector<Index> place(V.columns, -1);
  for (Index j = 0; j < V.columns; ++j) place[origins[j]] = j;
  for (Index sample = 0; sample < sample_count(V); ++sample) {
    const Index j = place[sample * V.columns / sample_count(V)];
    int leader = j < 0 ? -1 : 0;
    for (int r = 1; r < rank && j >= 0; ++r) {
      if (sums[r] * fit.H(r, j) > sums[leader] * fit.H(leader, j)) leader = r;
    }
    numbers.push_back(leader);
  }
  numbers.push_back(fit.objective);
  numbers.push_back(fit.stop == Stop::Converged || fit.stop == Stop::TargetReached ? 1 : 0);
  return numbers;
}

/// Whether the objective depends on how a component's scale is split between W and H.
inline bool scale_matters(const Options& options) {
  const auto acts = [](const Penalty& penalty) { return penalty.l1 > 0 || penalty.l2 > 0; };
  return acts(options.penalty_w) || acts(options.penalty_h) || is_on_simplex(options);
}

/// All of a `ConsensusFit` but H and the summary.
template <class Matrix>
ConsensusFit agree_on(const std::vector<std::vector<double>>& runs, const Entries& V, int rank,
                      const Options& options) {
  ConsensusFit found;
  found.rank = rank;
  std::vector<Matrix> factors;
  std::vector<const double*> clusters;
  std::size_t best = 0;
  for (std::size_t k = 0; k < runs.size(); ++k) {
    Matrix& W = factors.emplace_back(V.rows, rank);
    for (Index at = 0; at < W.size(); ++at) W(at % V.rows, at / V.rows) = runs[k][at];
    clusters.push_back(runs[k].data() + V.rows * rank);
    found.unconverged_runs += runs[k].end()[-kConverged] == 0;
    if (runs[k].end()[-kObjective] < runs[best].end()[-kObjective]) best = k;
  }
  found.cophenetic = cophenetic_correlation(disagreement<Matrix>(clusters, sample_count(V)));

  const Agreement<Matrix> agreement(std::move(factors), best);
  found.stability = agreement.silhouettes();
  Matrix W(V.rows, rank);
  Matrix low(V.rows, rank);
  Matrix high(V.rows, rank);
  for (int c = 0; c < rank; ++c) {
    const std::vector<std::size_t> kept = agreement.typical_runs(c);
    found.kept_runs.push_back(static_cast<int>(kept.size()));
    for (Index i = 0; i < V.rows; ++i) {
      const std::vector<double> values = agreement.entries(i, c, kept);
      W(i, c) =
          std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(kept.size());
      low(i, c) = std::min(quantile(values, 0.025), W(i, c));
      high(i, c) = std::max(quantile(values, 0.975), W(i, c));
    }
    const double size = scale_matters(options) ? W.col(c).norm() : W.col(c).sum();
    const double target = scale_matters(options) ? agreement.norm(c, kept) : 1;
    for (Matrix* matrix : {&W, &low, &high}) matrix->col(c) *= size > 0 ? target / size : 0;
  }
  for (const int c : options.fixed_w) {
    for (Matrix* matrix : {&W, &low, &high}) matrix->col(c) = options.w0.col(c);
  }
  found.fit.W.swap(W);
  found.w_low.swap(low);
  found.w_high.swap(high);
  return found;
}

/// Puts the components in order of falling share.
template <class Found>
void order_consensus(Found& found, const Options& options) {
  const std::vector<int> former = order_components(found.fit, options);
  const Found before{0, {}, found.w_low, found.w_high, found.stability, found.kept_runs};
  for (std::size_t r = 0; r < former.size(); ++r) {
    found.w_low.col(r) = before.w_low.col(former[r]);
    found.w_high.col(r) = before.w_high.col(former[r]);
    found.stability[r] = before.stability[former[r]];
    found.kept_runs[r] = before.kept_runs[former[r]];
  }
}

/// The consensus at one rank, or nothing if a run was cancelled. `refitter` finds H.
template <class Erased>
std::optional<ConsensusFit> consensus_at(const Erased& subject, const Erased& refitter, int rank,
                                         const Ensemble& ensemble, const Options& options,
                                         ManyFits& fits, const Processes& processes) {
  const auto runs = fits.collect(ensemble.runs, processes, [&](int run, Options seeded) {
    seed_run(run, seeded);
    return run_member(subject, rank, ensemble.resample, seeded);
  });
  for (const std::vector<double>& run : runs) {
    if (run.empty()) return std::nullopt;
  }
  ConsensusFit found = agree_on<Eigen::MatrixXd>(runs, subject.entries, rank, options);

  // Every process makes this one fit, and learns whether any was cancelled in it.
  const auto refits =
      fits.collect(processes.count(), processes, [&](int /*process*/, Options fixed) {
        fixed.w0 = found.fit.W;
        fixed.fixed_w.resize(rank);
        std::iota(fixed.fixed_w.begin(), fixed.fixed_w.end(), 0);
        found.fit = refitter.fit(rank, fixed);
        return std::vector<double>(found.fit.stop == Stop::Cancelled ? 0 : 1);
      });
  for (const std::vector<double>& refit : refits) {
    if (refit.empty()) return std::nullopt;
  }
  order_consensus(found, options);
  return found;
}

}  // namespace detail::analysis
}  // namespace somnmf
