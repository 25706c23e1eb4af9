#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/analysis/matching.hpp"
#include "somnmf/analysis/resample.hpp"
#include "somnmf/analysis/subject.hpp"

namespace somnmf::detail::analysis {

/// The columns on which runs are compared. All pairs of more would take too long.
inline Index sample_count(const Entries& V) {
  constexpr Index kMostSamples = 1000;
  return std::min(V.columns, kMostSamples);
}

inline Index sampled_column(const Entries& V, Index sample) {
  return sample * V.columns / sample_count(V);
}

/// What a consensus keeps of one run.
template <class Matrix>
struct Run {
  /// From the numbers of `run_member`.
  Run(const std::vector<double>& numbers, const Entries& V, int rank)
      : W(Matrix::Map(numbers.data(), V.rows, rank)),
        H(Matrix::Map(numbers.data() + W.size(), rank, sample_count(V))),
        objective(numbers[W.size() + H.size()]),
        converged(numbers.back() != 0) {}

  static Index numbers(const Entries& V, int rank) { return (V.rows + sample_count(V)) * rank + 2; }

  bool saw(Index sample) const { return H(0, sample) >= 0; }

  Matrix W;  ///< Dead components are zero.
  Matrix H;  ///< At the sampled columns; -1 in those that the run did not see.
  double objective;
  bool converged;
};

/// Makes a run, and returns it as numbers that processes can exchange and files can hold: the
/// members of `Run`, in order. There are none if it was cancelled.
template <class Erased>
std::vector<double> run_member(const Erased& subject, int rank, const Resampling& resampling,
                               const Options& options) {
  const Entries& V = subject.entries;
  std::vector<Index> origins;
  const Entries variant = resampled(V, resampling, options.seed, origins);
  auto fit = resampling.kind == Resample::None ? subject.fit(rank, options)
                                               : subject.fit_variant(variant, rank, options);
  if (fit.stop == Stop::Cancelled) return {};

  for (const int dead : fit.dead_components) fit.W.col(dead).setZero();
  std::vector<double> numbers(fit.W.size());
  for (Index at = 0; at < fit.W.size(); ++at) numbers[at] = fit.W(at % V.rows, at / V.rows);
  std::vector<Index> place(V.columns, -1);
  for (Index j = 0; j < V.columns; ++j) place[origins[j]] = j;
  for (Index sample = 0; sample < sample_count(V); ++sample) {
    const Index j = place[sampled_column(V, sample)];
    for (int r = 0; r < rank; ++r) numbers.push_back(j < 0 ? -1 : fit.H(r, j));
  }
  numbers.push_back(fit.objective);
  numbers.push_back(fit.stop == Stop::Converged || fit.stop == Stop::TargetReached ? 1 : 0);
  return numbers;
}

/// For each sample, the component that adds the most to it, or -1 if the run did not see it.
template <class Matrix, class Vector>
std::vector<double> leading_components(const Run<Matrix>& run, const Vector& row_precisions) {
  Vector sizes(run.W.cols());
  for (Index r = 0; r < sizes.size(); ++r) sizes[r] = run.W.col(r).dot(row_precisions);
  std::vector<double> leaders(run.H.cols(), -1);
  for (Index sample = 0; sample < run.H.cols(); ++sample) {
    Index leader = 0;
    run.H.col(sample).cwiseProduct(sizes).maxCoeff(&leader);
    if (run.saw(sample)) leaders[sample] = static_cast<double>(leader);
  }
  return leaders;
}

/// The row of `base`, an H of all columns, that correlates best with row r of the run's H over the
/// samples that the run saw; or the rank, if none reaches the threshold of EPA's PMF.
template <class Matrix>
Index mapped_component(const Run<Matrix>& run, Index r, const Matrix& base, const Entries& V) {
  constexpr double kLeastCorrelation = 0.6;
  const auto centred = [&](const auto& entry_at) {
    Matrix values(run.H.cols(), 1);
    Index count = 0;
    for (Index sample = 0; sample < run.H.cols(); ++sample) {
      if (run.saw(sample)) values(count++, 0) = entry_at(sample);
    }
    if (count == 0) return Matrix(0, 1);
    return unit_columns(Matrix(values.topRows(count).array() - values.topRows(count).mean()));
  };
  const Matrix own = centred([&](Index sample) { return run.H(r, sample); });
  Index best = base.rows();
  double most = kLeastCorrelation;
  for (Index c = 0; c < base.rows(); ++c) {
    const Matrix other = centred([&](Index sample) { return base(c, sampled_column(V, sample)); });
    const double correlation = own.col(0).dot(other.col(0));
    if (correlation < most) continue;
    most = correlation;
    best = c;
  }
  return best;
}

}  // namespace somnmf::detail::analysis
