#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "somnmf/analysis/agreement.hpp"
#include "somnmf/analysis/cophenetic.hpp"
#include "somnmf/analysis/runs.hpp"

namespace somnmf {

/// What the runs at one rank agree on.
struct ConsensusFit {
  int rank = 0;
  /// The consensus W, by falling share, and the H that fits V to it.
  Result<double> fit;
  /// For each entry of W, 1.96 standard errors to either side, from the noise in V and from the
  /// scatter of the runs that were kept.
  Eigen::MatrixXd w_low;
  Eigen::MatrixXd w_high;
  /// For each component, the mean silhouette of its matches in all runs; at most 1.
  std::vector<double> stability;
  /// For each component, the runs in which it was no outlier.
  std::vector<int> kept_runs;
  /// 1 if all runs group the columns alike by their leading component.
  double cophenetic = 1;
  int unconverged_runs = 0;
  /// For each component, the runs in which its match had the H that correlates best with that of
  /// each component, and then those in which none reached 0.6.
  std::vector<std::vector<int>> mapping{};
};

namespace detail::analysis {

/// The runs at one rank, with their components in clusters. Profiles are compared in units of each
/// row's uncertainty.
template <class Matrix>
class Panel {
 public:
  Panel(const std::vector<std::vector<double>>& numbers, const Entries& V, int rank,
        const Eigen::VectorXd& row_precisions)
      : matrix_(V),
        row_precisions_(row_precisions),
        runs_(read_runs(numbers, V, rank)),
        agreement_(profiles(), best_run()),
        centres_(V.rows, rank) {
    for (int c = 0; c < rank; ++c) {
      kept_.push_back(agreement_.typical_runs(c));
      centres_.col(c) = agreement_.mean(c, kept_[c]);
    }
    centres_ = unit_columns(std::move(centres_));
  }

  const Run<Matrix>& best() const { return runs_[best_run()]; }

  /// Each cluster's mean, at the size of a typical member.
  Matrix mean_w() const {
    Matrix W = row_precisions_.cwiseInverse().asDiagonal() * centres_;
    for (Index c = 0; c < W.cols(); ++c) W.col(c) *= agreement_.norm(c, kept_[c]);
    return W;
  }

  /// Fills in what the runs say of each component of `found.fit`. `noise` has the standard errors
  /// of W for a fixed H; runs on resampled data already show those.
  void judge(ConsensusFit& found, const Matrix& noise, bool resampled) const {
    constexpr double kNormal95 = 1.96;
    const Matrix& W = found.fit.W;
    const std::vector<int> cluster =
        best_matching(dot_products(unit_columns(comparable(W)), centres_));
    const std::vector<double> silhouettes = agreement_.silhouettes();
    Matrix errors(W.rows(), W.cols());
    for (Index r = 0; r < W.cols(); ++r) {
      const int c = cluster[r];
      found.stability.push_back(silhouettes[c]);
      found.kept_runs.push_back(static_cast<int>(kept_[c].size()));
      const Matrix of_runs = scatter(c, W.col(r));
      for (Index i = 0; i < W.rows(); ++i) {
        errors(i, r) =
            resampled ? std::max(of_runs(i), noise(i, r)) : std::hypot(of_runs(i), noise(i, r));
      }
      std::vector<int>& counts = found.mapping.emplace_back(W.cols() + 1);
      for (std::size_t k = 0; k < runs_.size(); ++k) {
        ++counts[mapped_component(runs_[k], agreement_.member(k, c), found.fit.H, matrix_)];
      }
    }
    found.w_low = (W - kNormal95 * errors).cwiseMax(0);
    found.w_high = W + kNormal95 * errors;
    for (const Run<Matrix>& run : runs_) found.unconverged_runs += run.converged ? 0 : 1;
    found.cophenetic = cophenetic();
  }

 private:
  static std::vector<Run<Matrix>> read_runs(const std::vector<std::vector<double>>& numbers,
                                            const Entries& V, int rank) {
    std::vector<Run<Matrix>> runs;
    runs.reserve(numbers.size());
    for (const std::vector<double>& run : numbers) runs.emplace_back(run, V, rank);
    return runs;
  }

  Matrix comparable(const Matrix& W) const { return row_precisions_.asDiagonal() * W; }

  std::vector<Matrix> profiles() const {
    std::vector<Matrix> all;
    all.reserve(runs_.size());
    for (const Run<Matrix>& run : runs_) all.push_back(comparable(run.W));
    return all;
  }

  std::size_t best_run() const {
    std::size_t best = 0;
    for (std::size_t k = 1; k < runs_.size(); ++k) {
      if (runs_[k].objective < runs_[best].objective) best = k;
    }
    return best;
  }

  /// The root mean square distance of a cluster's kept members from w, each at the sum of w.
  Matrix scatter(int c, const Matrix& w) const {
    const double size = w.sum();
    Matrix squares = Matrix::Zero(w.rows(), 1);
    for (const std::size_t k : kept_[c]) {
      const auto member = runs_[k].W.col(agreement_.member(k, c));
      const double own = member.sum();
      if (own > 0 && size > 0) squares += (member / own - w / size).cwiseAbs2();
    }
    return size * (squares / static_cast<double>(kept_[c].size())).cwiseSqrt();
  }

  double cophenetic() const {
    std::vector<std::vector<double>> leaders;
    std::vector<const double*> clusters;
    clusters.reserve(runs_.size());
    for (const Run<Matrix>& run : runs_) {
      clusters.push_back(leaders.emplace_back(leading_components(run, row_precisions_)).data());
    }
    return cophenetic_correlation(disagreement<Matrix>(clusters, sample_count(matrix_)));
  }

  const Entries& matrix_;
  const Eigen::VectorXd& row_precisions_;
  std::vector<Run<Matrix>> runs_;
  Agreement<Matrix> agreement_;
  Matrix centres_;
  std::vector<std::vector<std::size_t>> kept_;
};

}  // namespace detail::analysis
}  // namespace somnmf
