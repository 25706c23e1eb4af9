#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <numeric>
#include <vector>

namespace somnmf::cli {

using Eigen::Index;
using Indices = std::vector<Index>;

inline Indices count_up(Index size) {
  Indices indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

/// The places of the largest scores, largest first.
inline Indices leading(const Eigen::VectorXd& scores, Index most) {
  Indices order = count_up(scores.size());
  const auto end = order.begin() + std::min(most, scores.size());
  std::partial_sort(order.begin(), end, order.end(), [&](Index a, Index b) {
    return scores[a] > scores[b] || (scores[a] == scores[b] && a < b);
  });
  order.erase(end, order.end());
  return order;
}

/// Each column divided by its sum.
inline Eigen::MatrixXd proportions(Eigen::MatrixXd matrix) {
  for (auto column : matrix.colwise()) {
    if (const double sum = column.sum(); sum > 0) column /= sum;
  }
  return matrix;
}

/// The columns by their leading component, and within each group from the purest down.
inline Eigen::MatrixXd grouped(const Eigen::MatrixXd& mix) {
  Eigen::VectorXd scores(mix.cols());
  for (Index j = 0; j < mix.cols(); ++j) {
    Index leader = 0;
    scores[j] = mix.col(j).maxCoeff(&leader);
    scores[j] -= 2 * static_cast<double>(leader);
  }
  return mix(Eigen::indexing::all, leading(scores, mix.cols()));
}

}  // namespace somnmf::cli
