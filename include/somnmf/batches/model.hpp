#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <numeric>
#include <vector>

#include "somnmf/analysis/components.hpp"
#include "somnmf/analysis/entries.hpp"

namespace somnmf {

/// What the batches add to the shared components: V ≈ W·H + own.W · own.H.
struct BatchComponents {
  Eigen::MatrixXd W;  ///< M × B: each batch's own component, as shares of a column's total.
  Eigen::MatrixXd H;  ///< B × N: a column's total in its batch's row, and otherwise zero.
};

// A fit with batches is a plain one at a higher rank. The batches' own components come first, and
// their rows of H are fixed. So all columns of a batch get the same profile, and whatever only some
// of them have is left to the shared components.
namespace detail::batches {

/// A hidden entry counts as much as the mean of those that are observed.
inline double total_of(const analysis::Entries& V, const analysis::Column& column) {
  double sum = 0;
  Index observed = V.implied_zeros ? V.rows - static_cast<Index>(column.size()) : 0;
  for (const analysis::Entry& entry : column) {
    if (entry.weight == 0) continue;
    ++observed;
    // The fit itself refuses the entries that it cannot take, and names them.
    if (is_finite(entry.value)) sum += std::max(entry.value, 0.0);
  }
  return sum * (static_cast<double>(V.rows) / static_cast<double>(std::max<Index>(observed, 1)));
}

/// The fixed rows of H. `batch_of` has a number below `count` for each column.
inline Eigen::MatrixXd own_rows(const analysis::Entries& V, const int* batch_of, Index count) {
  Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(count, V.columns);
  analysis::Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    rows(batch_of[j], j) = total_of(V, column);
  }
  return rows;
}

inline void check_room(Index rank, Index count, Index rows, Index columns) {
  if (rank >= 1 && rank + count <= std::min(rows, columns)) return;
  refuse({"rank is ", rank, "; it must be at least 1, and with the ", count,
          " batches add up to at most ", std::min(rows, columns), " for a V of ", rows, " x ",
          columns});
}

/// Puts components before all that the options speak of, of which the first `held` are fixed.
inline void put_in_front(const Eigen::MatrixXd& W, Index held, Options& options) {
  if (is_on_simplex(options)) refuse({"batches do not go with `sum_to_one` or `min_volume`"});
  const Index count = W.cols();
  const auto widen = [&](Eigen::MatrixXd& matrix, const Eigen::MatrixXd& front) {
    if (matrix.size() == 0) return;
    if (matrix.rows() != front.rows()) {
      refuse({"a given factor has ", matrix.rows(), " lines, where V has ", front.rows()});
    }
    matrix = (Eigen::MatrixXd(front.rows(), count + matrix.cols()) << front, matrix).finished();
  };
  const auto unknown = [&](Index length) {
    return Eigen::MatrixXd::Constant(length, count, not_a_number<double>());
  };
  widen(options.w0, W);
  if (options.w0.size() == 0) options.w0 = W;
  widen(options.known_w, unknown(options.known_w.rows()));
  options.known_h.transposeInPlace();
  widen(options.known_h, unknown(options.known_h.rows()));
  options.known_h.transposeInPlace();
  for (std::vector<int>* fixed : {&options.fixed_w, &options.fixed_h}) {
    for (int& r : *fixed) r += r >= 0 ? static_cast<int>(count) : 0;
  }
  options.fixed_w.insert(options.fixed_w.begin(), held, 0);
  std::iota(options.fixed_w.begin(), options.fixed_w.begin() + held, 0);
}

/// `options`, for the shared components alone, becomes that of the whole fit. `own.W` has the
/// components of the first batches, which are known; it has V's rows even if there are none.
inline void add_batches(const BatchComponents& own, Options& options) {
  // From a start of the usual size, a batch would often take over a type that only it has.
  constexpr double kFirstShare = 0.01;
  const Index count = own.H.rows(), rows = own.W.rows();
  Eigen::MatrixXd start =
      Eigen::MatrixXd::Constant(rows, count, kFirstShare / static_cast<double>(rows));
  start.leftCols(own.W.cols()) = own.W;
  put_in_front(start, own.W.cols(), options);

  const Eigen::MatrixXd given = std::exchange(options.h0, own.H);
  if (given.size() > 0) {
    if (given.cols() != own.H.cols()) {
      refuse({"`h0` has ", given.cols(), " columns, where V has ", own.H.cols()});
    }
    options.h0.conservativeResize(count + given.rows(), Eigen::NoChange);
    options.h0.bottomRows(given.rows()) = given;
  }
  options.fixed_h.insert(options.fixed_h.begin(), count, 0);
  std::iota(options.fixed_h.begin(), options.fixed_h.begin() + count, 0);
}

inline void hold_shared(const Eigen::MatrixXd& W, Options& options) {
  options.w0 = W;
  options.fixed_w.resize(W.cols());
  std::iota(options.fixed_w.begin(), options.fixed_w.end(), 0);
}

/// Leaves the shared components in the fit. Its loss stays that of the whole model.
template <class Scalar>
BatchComponents take_batches(Index count, Result<Scalar>& fit) {
  const Index rank = fit.W.cols() - count;
  BatchComponents own{fit.W.leftCols(count).template cast<double>(),
                      fit.H.topRows(count).template cast<double>()};
  fit.W = fit.W.rightCols(rank).eval();
  // A process may hold no column, and Eigen takes no block of an empty matrix.
  if (fit.H.size() > 0) fit.H = fit.H.bottomRows(rank).eval();
  fit.H.resize(rank, fit.H.cols());
  std::vector<int> dead;
  for (const int r : fit.dead_components) {
    if (r >= count) dead.push_back(r - static_cast<int>(count));
  }
  fit.dead_components = dead;
  if (std::vector<double>& shares = fit.distributed_shares; !shares.empty()) {
    shares.erase(shares.begin(), shares.begin() + count);
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares) share = total > 0 ? share / total : 0;
  }
  return own;
}

}  // namespace detail::batches
}  // namespace somnmf
