#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <numeric>
#include <vector>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/refuse.hpp"
#include "somnmf/options.hpp"
#include "somnmf/result.hpp"

namespace somnmf {
namespace detail {

inline bool is_on_simplex(const Options& options) {
  return options.sum_to_one || options.min_volume;
}

/// The greatest known entry of component r, or -1 if it has none.
template <class Count>
double greatest_known(Count r, const Options& options) {
  double greatest = -1;
  const auto take = [&](double entry) {
    if (!is_nan(entry)) greatest = std::max(greatest, entry);
  };
  const Eigen::MatrixXd &W = options.known_w, &H = options.known_h;
  for (Index i = 0; r < W.cols() && i < W.rows(); ++i) take(W(i, r));
  for (Index j = 0; r < H.rows() && j < H.cols(); ++j) take(H(r, j));
  return greatest;
}

/// The components of which neither the column of W nor the row of H is fixed.
template <class Count>
std::vector<int> unfixed_components(Count rank, const Options& options) {
  std::vector<int> components;
  for (int r = 0; r < rank; ++r) {
    const auto lacks = [r](const std::vector<int>& list) {
      return std::find(list.begin(), list.end(), r) == list.end();
    };
    if (lacks(options.fixed_w) && lacks(options.fixed_h)) components.push_back(r);
  }
  return components;
}

}  // namespace detail

/// Each component's share of the sum of W·H. The shares add up to 1, unless W·H is zero.
template <class Scalar>
std::vector<double> explained_shares(const Result<Scalar>& fit) {
  // The H of a distributed fit is only this process's part.
  if (static_cast<Eigen::Index>(fit.distributed_shares.size()) == fit.W.cols()) {
    return fit.distributed_shares;
  }
  std::vector<double> shares;
  double total = 0;
  for (Eigen::Index r = 0; r < fit.W.cols(); ++r) {
    shares.push_back(fit.W.col(r).template cast<double>().mean() *
                     fit.H.row(r).template cast<double>().mean());
    total += shares.back();
  }
  if (total > 0) {
    for (double& share : shares) share /= total;
  }
  return shares;
}

/// Scales each column of W to sum to 1, and its row of H so that W·H stays. Components that
/// `options` fixes or gives a positive known entry, and zero columns, are left alone. `objective`
/// keeps the value it was fitted at. Refuses the options of a fit whose H sums to one, as it would
/// undo that.
template <class Scalar>
void normalize_components(Result<Scalar>& fit, const Options& options = {}) {
  if (detail::is_on_simplex(options)) {
    detail::refuse(
        {"normalizing W would undo the sums of H that sum_to_one and min_volume hold at 1"});
  }
  for (const int r : detail::unfixed_components(fit.W.cols(), options)) {
    const auto sum = static_cast<Scalar>(fit.W.col(r).template cast<double>().sum());
    if (sum == 0 || detail::greatest_known(r, options) > 0) continue;
    fit.W.col(r) /= sum;
    fit.H.row(r) *= sum;
  }
}

/// Sorts the components by falling share; those that `options` fixes, wholly or in part, keep their
/// places. Returns each component's former index, for reordering anything else that is listed by
/// component.
template <class Scalar>
std::vector<int> order_components(Result<Scalar>& fit, const Options& options = {}) {
  const std::vector<double> shares = explained_shares(fit);
  std::vector<int> places;
  for (const int r : detail::unfixed_components(fit.W.cols(), options)) {
    if (detail::greatest_known(r, options) < 0) places.push_back(r);
  }
  std::vector<int> sorted = places;
  std::stable_sort(sorted.begin(), sorted.end(),
                   [&](int a, int b) { return shares[a] > shares[b]; });
  std::vector<int> former(shares.size());
  std::iota(former.begin(), former.end(), 0);
  for (std::size_t k = 0; k < places.size(); ++k) former[places[k]] = sorted[k];

  fit.W = fit.W(Eigen::indexing::all, former).eval();
  fit.H = fit.H(former, Eigen::indexing::all).eval();
  if (fit.distributed_shares.size() == shares.size()) {
    for (std::size_t r = 0; r < shares.size(); ++r) fit.distributed_shares[r] = shares[former[r]];
  }
  for (int& dead : fit.dead_components) {
    dead = static_cast<int>(std::find(former.begin(), former.end(), dead) - former.begin());
  }
  std::sort(fit.dead_components.begin(), fit.dead_components.end());
  return former;
}

/// `options`, set to go on from the factors of `fit` as they are.
template <class Scalar>
Options warm_start(const Result<Scalar>& fit, Options options = {}) {
  options.w0 = fit.W.template cast<double>();
  options.h0 = fit.H.template cast<double>();
  options.scaling = false;
  return options;
}

}  // namespace somnmf
