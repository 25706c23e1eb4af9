#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/analysis/entries.hpp"

namespace somnmf::detail::analysis {

/// For each row, the reciprocal of its typical uncertainty, relative to that of all rows. Profiles
/// that are multiplied by it do not depend on the rows' units. Without weights it is 1.
template <class Vector>
Vector row_precisions(const Entries& V) {
  Vector logs = Vector::Zero(V.rows);
  Vector counts = Vector::Zero(V.rows);
  Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    for (const Entry& entry : column) {
      if (entry.weight > 0) counts[entry.row] += 1;
      if (entry.weight > 0 && entry.weight != 1) logs[entry.row] += std::log(entry.weight);
    }
  }
  const double mean = logs.sum() / std::max(counts.sum(), 1.0);
  for (Index i = 0; i < V.rows; ++i) {
    logs[i] = counts[i] > 0 ? std::exp((logs[i] / counts[i] - mean) / 2) : 1;
  }
  return logs;
}

/// How sharply the data determine each entry of a fit while all others stay: the reciprocal of its
/// standard error, from the loss's curvature and the size of the residuals.
template <class Matrix>
struct Sharpness {
  Sharpness(const Entries& V, double beta, const Matrix& W, const Matrix& H, double loss) {
    FactorSums rows(H, V.rows);
    FactorSums columns(W.transpose(), V.columns);
    // Under Frobenius every observed entry counts alike; otherwise a zero has no curvature.
    const bool in_bulk = beta == 2 && V.implied_zeros;
    double counted = in_bulk ? static_cast<double>(V.rows) * static_cast<double>(V.columns) : 0;
    const Matrix by_row = W.transpose();
    Column column;
    for (Index j = 0; j < V.columns && !in_bulk; ++j) {
      V.read(j, column);
      for (const auto& [i, value, weight] : column) {
        if (weight == 0 || (beta != 2 && value == 0)) continue;
        const double model = beta == 2 ? 1 : by_row.col(i).dot(H.col(j));
        if (!(model > 0)) continue;
        const auto power = [&] {
          return beta == 1 ? 1 / (model * model) : std::pow(model, beta - 3);
        };
        const double curvature = beta == 2 ? weight : weight * value * power();
        rows.add(i, j, curvature, beta == 1 ? value / weight : 0);
        columns.add(j, i, curvature, beta == 1 ? value / weight : 0);
        ++counted;
      }
    }
    constexpr double kLeastFreedom = 0.1;
    const auto learned = static_cast<double>(W.size() + H.size());
    dispersion = 2 * loss / std::max({counted - learned, kLeastFreedom * counted, 1.0});
    w = rows.sharpness(in_bulk, beta == 1, dispersion);
    h = columns.sharpness(in_bulk, beta == 1, dispersion);
  }

  /// Not if the fit is exact, or its figures overflow.
  bool is_known() const { return dispersion > 0 && is_finite(w.sum() + h.sum()); }

  /// Twice the loss for each degree of freedom: near 1 for Poisson counts, or for weights of 1/σ².
  double dispersion = 0;
  Matrix w;  ///< M × R
  Matrix h;  ///< N × R

 private:
  /// The sums for one factor, with a row for each component.
  struct FactorSums {
    FactorSums(const Matrix& partner, Index length)
        : squares(partner.cwiseAbs2()),
          sums(partner.rowwise().sum()),
          curvatures(Matrix::Zero(partner.rows(), length)),
          variances(curvatures) {}

    void add(Index own, Index other, double curvature, double variance) {
      curvatures.col(own) += curvature * squares.col(other);
      if (variance > 0) variances.col(own) += variance * squares.col(other);
    }

    /// Few counts show little curvature. But their estimate is no worse than that of least squares,
    /// and no better than to one count.
    Matrix sharpness(bool in_bulk, bool counts, double spread) const {
      Matrix found = Matrix::Zero(curvatures.cols(), curvatures.rows());
      for (Index r = 0; r < found.cols(); ++r) {
        const double norm = squares.row(r).sum();
        for (Index k = 0; k < found.rows() && norm > 0; ++k) {
          double variance = spread / (in_bulk ? norm : curvatures(r, k));
          if (counts) {
            variance = std::min(variance, spread * variances(r, k) / norm / norm) +
                       std::pow(spread / sums(r), 2);
          }
          found(k, r) = 1 / std::sqrt(variance);
        }
      }
      return found;
    }

    Matrix squares;
    Matrix sums;
    Matrix curvatures;
    Matrix variances;
  };
};

}  // namespace somnmf::detail::analysis
