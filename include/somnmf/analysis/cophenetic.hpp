#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/kernel/base.hpp"

namespace somnmf::detail::analysis {

/// For each pair of samples, the share of the runs that put them in different clusters, among those
/// that saw both. `runs[k][j]` is the cluster of sample j, or -1 if run k did not see it.
template <class Matrix>
Matrix disagreement(const std::vector<const double*>& runs, Index samples) {
  // Integers, and no comparisons, let Eigen take many samples at a time.
  Eigen::ArrayXXi clusters(samples, static_cast<Index>(runs.size()));
  for (Index k = 0; k < clusters.cols(); ++k) {
    clusters.col(k) = Eigen::ArrayXd::Map(runs[k], samples).template cast<int>();
  }
  Matrix apart = Matrix::Zero(samples, samples);
  Eigen::ArrayXi seen;
  Eigen::ArrayXi split;
  for (Index j = 1; j < samples; ++j) {
    seen.setZero(j);
    split.setZero(j);
    for (Index k = 0; k < clusters.cols(); ++k) {
      if (clusters(j, k) < 0) continue;
      const auto others = clusters.col(k).head(j);
      const auto one = Eigen::ArrayXi::Ones(j);
      seen += (others + 1).min(one);
      split += (others + 1).min((others - clusters(j, k)).abs()).min(one);
    }
    for (Index i = 0; i < j; ++i) {
      apart(i, j) = apart(j, i) = seen[i] > 0 ? static_cast<double>(split[i]) / seen[i] : 0.5;
    }
  }
  return apart;
}

/// The correlation between distances and the heights at which average linkage joins each pair.
///
/// A height is the mean distance of the pairs that it joins, so the correlation is the ratio of the
/// two standard deviations. The joins are found by a chain of nearest neighbours, in O(n²).
template <class Matrix>
double cophenetic_correlation(Matrix distance) {
  const Index n = distance.rows();
  const double pairs = 0.5 * static_cast<double>(n) * static_cast<double>(n - 1);
  const double mean = n > 1 ? distance.sum() / (2 * pairs) : 0;
  double scatter = 0;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) scatter += (distance(i, j) - mean) * (distance(i, j) - mean);
  }
  if (scatter <= 1e-20 * pairs) return 1;

  double height_scatter = 0;
  std::vector<double> size(n, 1);
  std::vector<Index> chain;
  for (Index joins = 0; joins + 1 < n;) {
    if (chain.empty()) chain.push_back(std::max_element(size.begin(), size.end()) - size.begin());
    const Index last = chain.back();
    const Index previous = chain.size() > 1 ? chain[chain.size() - 2] : -1;
    Index nearest = previous;
    for (Index i = 0; i < n; ++i) {
      if (i == last || size[i] == 0) continue;
      if (nearest < 0 || distance(i, last) < distance(nearest, last)) nearest = i;
    }
    if (nearest != previous) {
      chain.push_back(nearest);
      continue;
    }
    const double height = distance(last, previous) - mean;
    height_scatter += size[last] * size[previous] * height * height;
    const double share = size[last] / (size[last] + size[previous]);
    for (Index i = 0; i < n; ++i) {
      distance(i, previous) += share * (distance(i, last) - distance(i, previous));
      distance(previous, i) = distance(i, previous);
    }
    size[previous] += size[last];
    size[last] = 0;
    chain.resize(chain.size() - 2);
    ++joins;
  }
  return std::min(std::sqrt(height_scatter / scatter), 1.0);
}

}  // namespace somnmf::detail::analysis
