#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/refuse.hpp"

namespace somnmf {

/// A component's partner among known ones.
struct Match {
  /// A column of the reference, or -1 if the component has no partner.
  int reference = -1;
  double cosine = 0;
};

namespace detail {

/// The column for each row of a finite matrix, no higher than wide, that gives the greatest total
/// score: the Hungarian method by shortest augmenting paths, in O(n³).
template <class Matrix>
std::vector<int> best_matching(const Matrix& score) {
  constexpr int kNone = -1;
  const int rows = static_cast<int>(score.rows());
  const int n = static_cast<int>(score.cols());
  // Column n is where each new row enters.
  std::vector<int> row_of(n + 1, kNone);
  std::vector<double> row_price(rows, 0);
  std::vector<double> column_price(n + 1, 0);

  for (int entering = 0; entering < rows; ++entering) {
    std::vector<double> slack(n + 1, std::numeric_limits<double>::max());
    std::vector<int> previous(n + 1, n);
    std::vector<bool> reached(n + 1, false);
    row_of[n] = entering;
    int column = n;
    while (row_of[column] != kNone) {
      reached[column] = true;
      const int row = row_of[column];
      int nearest = kNone;
      for (int j = 0; j < n; ++j) {
        if (reached[j]) continue;
        const double gap = row_price[row] + column_price[j] - score(row, j);
        if (gap < slack[j]) {
          slack[j] = gap;
          previous[j] = column;
        }
        if (nearest == kNone || slack[j] < slack[nearest]) nearest = j;
      }
      const double step = slack[nearest];
      for (int j = 0; j <= n; ++j) {
        if (reached[j]) {
          row_price[row_of[j]] -= step;
          column_price[j] += step;
        } else {
          slack[j] -= step;
        }
      }
      column = nearest;
    }
    for (; column != n; column = previous[column]) row_of[column] = row_of[previous[column]];
  }

  std::vector<int> column_of(rows);
  for (int j = 0; j < n; ++j) {
    if (row_of[j] != kNone) column_of[row_of[j]] = j;
  }
  return column_of;
}

namespace analysis {

/// The columns at unit norm. Zero columns stay.
template <class Matrix>
Matrix unit_columns(Matrix columns) {
  for (Index r = 0; r < columns.cols(); ++r) {
    double largest = 0;
    for (Index i = 0; i < columns.rows(); ++i) largest = std::max(largest, std::abs(columns(i, r)));
    if (largest == 0) continue;
    double squares = 0;
    for (Index i = 0; i < columns.rows(); ++i) {
      columns(i, r) /= largest;
      squares += columns(i, r) * columns(i, r);
    }
    const double norm = std::sqrt(squares);
    for (Index i = 0; i < columns.rows(); ++i) columns(i, r) /= norm;
  }
  return columns;
}

/// The columns of a fit's W at unit norm, and zero for dead components.
template <class Fit>
Eigen::MatrixXd directions(const Fit& fit) {
  Eigen::MatrixXd columns = fit.W.template cast<double>();
  for (const int dead : fit.dead_components) {
    for (Index i = 0; i < columns.rows(); ++i) columns(i, dead) = 0;
  }
  return unit_columns(std::move(columns));
}

/// Of each column of `a` with each column of `b`.
template <class Matrix>
Matrix dot_products(const Matrix& a, const Matrix& b) {
  Matrix dots(a.cols(), b.cols());
  for (Index s = 0; s < b.cols(); ++s) {
    for (Index r = 0; r < a.cols(); ++r) dots(r, s) = a.col(r).dot(b.col(s));
  }
  return dots;
}

template <class Matrix>
std::vector<Match> match_columns(const Matrix& W, const Matrix& reference) {
  if (W.rows() != reference.rows()) {
    refuse(
        {"the reference has ", reference.rows(), " rows, but must have the ", W.rows(), " of W"});
  }
  for (const Matrix* matrix : {&W, &reference}) {
    for (Index k = 0; k < matrix->size(); ++k) {
      if (is_finite(matrix->data()[k])) continue;
      refuse(
          {matrix == &W ? "W" : "the reference", " must be finite, but holds ", matrix->data()[k]});
    }
  }
  // Columns of zeros are the partners of components for which none is left.
  const Matrix dots = dot_products(unit_columns(W), unit_columns(reference));
  Matrix cosines = Matrix::Zero(W.cols(), std::max(W.cols(), reference.cols()));
  cosines.leftCols(reference.cols()) = dots;
  const std::vector<int> partner = best_matching(cosines);
  std::vector<Match> matches(W.cols());
  for (Index r = 0; r < W.cols(); ++r) {
    const double cosine = cosines(r, partner[r]);
    if (cosine > 0) matches[r] = {partner[r], std::min(cosine, 1.0)};
  }
  return matches;
}

}  // namespace analysis
}  // namespace detail

/// Pairs each column of W with a column of `reference` of its own, for the greatest total cosine.
template <class Found, class Known>
std::vector<Match> match_components(const Eigen::MatrixBase<Found>& W,
                                    const Eigen::MatrixBase<Known>& reference) {
  return detail::analysis::match_columns<Eigen::MatrixXd>(W.template cast<double>(),
                                                          reference.template cast<double>());
}

}  // namespace somnmf
