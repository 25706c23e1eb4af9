#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <vector>

#include "somnmf/factorize.hpp"
#include "somnmf/kernel/split_mix.hpp"

namespace somnmf::detail {

template <class T>
double count_nonzeros(const MatrixView<T>& V) {
  Index count = 0;
  for (Index line = 0; line < V.lines(); ++line) {
    V.for_each_in(line, [&](Index, T v) { count += v != 0 ? 1 : 0; });
  }
  return static_cast<double>(count);
}

/// Under KL a component keeps whatever rows it began with, though a few counts chose them. So blend
/// each with the mean component, the more so the fewer counts there were for each entry of W.
inline void soften(Eigen::MatrixXd& W, const Eigen::VectorXd& usage, double nonzeros) {
  const auto unknowns = static_cast<double>(W.size());
  const double doubt = unknowns / (unknowns + nonzeros);
  Eigen::VectorXd mean = W * (usage / usage.maxCoeff());
  mean /= mean.sum();
  for (auto w : W.colwise()) w = (1 - doubt) * w + doubt * w.sum() * mean;
}

/// W from a short fit of the first batch. The components that it is too small for stay zero.
template <class Matrix, class T>
Eigen::MatrixXd first_components(const Matrix& batch, const MatrixView<T>& view, int rank,
                                 const BetaDivergence& loss, const Options& options) {
  const auto fitted = static_cast<int>(std::min<Index>({rank, view.rows, view.columns}));
  const Result<T> fit = factorize(batch, fitted, loss, options);
  Eigen::MatrixXd W = fit.W.template cast<double>();
  for (const int dead : fit.dead_components) W.col(dead).setZero();
  if (loss.beta == 1 && W.maxCoeff() > 0) {
    soften(W, fit.H.template cast<double>().rowwise().mean(), count_nonzeros(view));
  }
  W.conservativeResizeLike(Eigen::MatrixXd::Zero(view.rows, rank));
  return W;
}

/// Gives random entries to each component in `free` that is zero, which no batch could use.
inline void revive(Eigen::MatrixXd& W, const std::vector<int>& free, std::uint64_t seed) {
  double scale = 0;
  for (const int r : free) {
    if ((W.col(r).array() > 0).any()) continue;
    if (scale == 0) scale = W.mean();
    const SplitMix random(seed, r);
    for (Index i = 0; i < W.rows(); ++i) W(i, r) = 2 * scale * random(i);
  }
}

}  // namespace somnmf::detail
