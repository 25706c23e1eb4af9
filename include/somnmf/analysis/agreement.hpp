#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/analysis/matching.hpp"

namespace somnmf::detail::analysis {

/// Linear between the sorted values.
template <class Values>
double quantile(const Values& sorted, double level) {
  const double place = level * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  const double next = sorted[std::min(below + 1, sorted.size() - 1)];
  return sorted[below] + (place - static_cast<double>(below)) * (next - sorted[below]);
}

/// Sorts the components of several runs into clusters that each have one of every run.
template <class Matrix>
class Agreement {
 public:
  /// From each run's W. The clusters grow from the components of the run `first`.
  Agreement(std::vector<Matrix> runs, std::size_t first) : directions_(std::move(runs)) {
    for (Matrix& W : directions_) {
      Matrix unit = unit_columns(W);
      std::vector<double>& norms = norms_.emplace_back();
      for (Index r = 0; r < W.cols(); ++r) norms.push_back(W.col(r).dot(unit.col(r)));
      W.swap(unit);
    }
    constexpr int kMostRounds = 20;
    total_ = directions_[first];
    for (int round = 0; round < kMostRounds && reassign(); ++round) {
    }
  }

  /// Each cluster's mean silhouette by cosine distance: 1 if every run found the same component,
  /// and near 0 or below if its members are as close to another cluster as to each other.
  std::vector<double> silhouettes() const {
    const auto runs = static_cast<double>(directions_.size());
    std::vector<double> means(total_.cols());
    for (std::size_t k = 0; k < directions_.size(); ++k) {
      const Matrix dots = dot_products(directions_[k], total_);
      for (Index c = 0; c < total_.cols(); ++c) {
        const int r = member_[k][c];
        if (norms_[k][r] == 0) continue;
        const double within = std::max(1 - (dots(r, c) - 1) / (runs - 1), 0.0);
        double between = 1;
        for (Index other = 0; other < total_.cols(); ++other) {
          if (other != c) between = std::min(between, 1 - dots(r, other) / runs);
        }
        means[c] += (between - within) / std::max({between, within, 1e-12}) / runs;
      }
    }
    return means;
  }

  /// The runs whose member of cluster c is no outlier.
  std::vector<std::size_t> typical_runs(Index c) const {
    Matrix centre(total_.rows(), 1);
    std::vector<std::size_t> runs(directions_.size());
    for (std::size_t k = 0; k < runs.size(); ++k) runs[k] = k;
    for (Index i = 0; i < centre.rows(); ++i) centre(i, 0) = quantile(entries(i, c, runs), 0.5);
    centre = unit_columns(std::move(centre));
    std::vector<double> distances;
    for (const std::size_t k : runs) {
      distances.push_back(1 - directions_[k].col(member_[k][c]).dot(centre.col(0)));
    }
    // An outlier is at more than twice the median angle, and its cosine is below 0.99.
    std::vector<double> sorted = distances;
    std::sort(sorted.begin(), sorted.end());
    const double limit = std::max(4 * quantile(sorted, 0.5), 0.01);
    const auto outlying = [&](std::size_t k) { return distances[k] > limit; };
    runs.erase(std::remove_if(runs.begin(), runs.end(), outlying), runs.end());
    return runs;
  }

  /// Row i of these runs' members of cluster c, at unit norm; sorted.
  std::vector<double> entries(Index i, Index c, const std::vector<std::size_t>& runs) const {
    std::vector<double> values;
    values.reserve(runs.size());
    for (const std::size_t k : runs) values.push_back(directions_[k](i, member_[k][c]));
    std::sort(values.begin(), values.end());
    return values;
  }

  /// The mean of those members.
  Matrix mean(Index c, const std::vector<std::size_t>& runs) const {
    Matrix sum = Matrix::Zero(total_.rows(), 1);
    for (const std::size_t k : runs) sum += directions_[k].col(member_[k][c]);
    return sum / static_cast<double>(runs.size());
  }

  /// The component of run k that is in cluster c.
  int member(std::size_t k, Index c) const { return member_[k][c]; }

  /// The median norm that those members had.
  double norm(Index c, const std::vector<std::size_t>& runs) const {
    std::vector<double> values;
    for (const std::size_t k : runs) values.push_back(norms_[k][member_[k][c]]);
    std::sort(values.begin(), values.end());
    return quantile(values, 0.5);
  }

 private:
  /// Matches every run to the clusters' mean directions. Returns whether a member changed.
  bool reassign() {
    const Matrix centres = unit_columns(total_);
    std::vector<std::vector<int>> members;
    total_.setZero();
    for (const Matrix& run : directions_) {
      members.push_back(best_matching(dot_products(centres, run)));
      for (Index c = 0; c < run.cols(); ++c) total_.col(c) += run.col(members.back()[c]);
    }
    member_.swap(members);
    return members != member_;
  }

  std::vector<Matrix> directions_;
  std::vector<std::vector<double>> norms_;
  /// For each run, its component in each cluster.
  std::vector<std::vector<int>> member_;
  /// The sum of each cluster's members.
  Matrix total_;
};

}  // namespace somnmf::detail::analysis
