#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/analysis/column_models.hpp"
#include "somnmf/analysis/components.hpp"
#include "somnmf/analysis/divergence.hpp"
#include "somnmf/analysis/entries.hpp"
#include "somnmf/analysis/many_fits.hpp"

namespace somnmf {

/// The outcome of `fit_quality`.
struct FitQuality {
  double loss = 0;
  /// 1 - loss / (the loss of V's mean as the model). Under Frobenius it is R².
  double explained = 0;
  /// Twice the loss: the sum of ((V - WH) / σ)² if the weights are 1 / σ², and the deviance under
  /// KL.
  double q = 0;
  /// What q comes to if the model and σ are right: the observed entries less the learned ones.
  double expected_q = 0;
  /// The loss, split up.
  std::vector<double> row_losses;
  std::vector<double> column_losses;
};

namespace detail::analysis {

/// Sums over the observed entries.
enum Total { kCount, kWeight, kValue, kMagnitude, kColumns, kTotals };

template <class Listed>
std::vector<double> observed_totals(const Listed& V, double beta) {
  std::vector<double> totals(kTotals);
  totals[kColumns] = static_cast<double>(V.columns);
  Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    const auto zeros = static_cast<double>(V.implied_zeros ? V.rows - column.size() : 0);
    double sums[kTotals] = {zeros, zeros};
    for (const auto& [row, value, weight] : column) {
      if (weight == 0) continue;
      if (!is_finite(value) || !is_finite(weight) || weight < 0 || (beta != 2 && value < 0) ||
          (beta <= 0 && value == 0)) {
        refuse({"V holds ", value, " with weight ", weight, " at row ", row, ", column ", j,
                ", which this loss does not accept"});
      }
      sums[kCount] += 1;
      sums[kWeight] += weight;
      sums[kValue] += weight * value;
      sums[kMagnitude] += weight * std::abs(value);
    }
    if (beta <= 0 && zeros > 0) refuse({"V holds zeros, which this loss does not accept"});
    for (int k = 0; k < kTotals; ++k) totals[k] += sums[k];
  }
  return totals;
}

/// For each row of `own`, the Frobenius or KL loss of its row of own·otherᵀ against zeros.
template <class Matrix>
std::vector<double> losses_against_zero(Matrix own, Matrix other, double beta, double size) {
  const Index rank = own.cols();
  for (Index r = 0; r < rank; ++r) {
    const double largest = other.rows() > 0 ? other.col(r).maxCoeff() : 0;
    if (largest > 0) other.col(r) /= largest;
    own.col(r) *= largest / size;
  }
  std::vector<double> losses(own.rows());
  for (Index r = 0; r < rank; ++r) {
    for (Index s = 0; s < (beta == 1 ? 1 : rank); ++s) {
      const double factor = beta == 1 ? other.col(r).sum() : 0.5 * other.col(r).dot(other.col(s));
      for (Index i = 0; i < own.rows(); ++i) {
        losses[i] += factor * own(i, r) * (beta == 1 ? 1 : own(i, s));
      }
    }
  }
  return losses;
}

/// Adds the zeros that a column only implies.
inline void list_zeros(Index rows, Column& column) {
  auto listed = static_cast<Index>(column.size());
  column.resize(rows);
  for (Index i = rows - 1; i >= 0; --i) {
    column[i] = listed > 0 && column[listed - 1].row == i ? column[--listed] : Entry{i, 0, 1};
  }
}

/// With several processes, V and H are this one's columns, as are the column losses.
template <class Matrix>
FitQuality measure_fit(const Entries& V, const Matrix& W, const Matrix& H, const Divergence& loss,
                       const Options& options, const Processes& processes) {
  const Index rank = W.cols();
  if (W.rows() != V.rows || H.cols() != V.columns || H.rows() != rank) {
    refuse({"W is ", W.rows(), " x ", rank, " and H is ", H.rows(), " x ", H.cols(),
            ", but their product must have the shape of V, ", V.rows, " x ", V.columns});
  }
  const double beta = loss.beta();
  std::vector<double> totals = observed_totals(V, beta);
  processes.sum(totals.data(), static_cast<Index>(totals.size()));
  const double mean = totals[kWeight] > 0 ? totals[kValue] / totals[kWeight] : 0;
  const double size =
      totals[kMagnitude] > 1e-300 * totals[kWeight] ? totals[kMagnitude] / totals[kWeight] : 1;
  const Divergence divergence = loss.for_size(size);

  // Under two losses, all zeros of a sparse V are summed at once, and listed entries correct that.
  const bool zeros = V.implied_zeros && beta > 0;
  const bool in_bulk = zeros && (beta == 1 || beta == 2);
  FitQuality quality;
  std::vector<double>& rows = quality.row_losses;
  std::vector<double>& columns = quality.column_losses;
  rows = in_bulk ? losses_against_zero<Matrix>(W, H.transpose(), beta, size)
                 : std::vector<double>(V.rows);
  columns = in_bulk ? losses_against_zero<Matrix>(H.transpose(), W, beta, size)
                    : std::vector<double>(V.columns);

  const InstructionSet set = resolve(is_supported(options.instruction_set) ? options.instruction_set
                                                                           : InstructionSet::Best);
  ColumnModels<Matrix> models_of(set, W, H);
  const Index room = round_up(V.rows, kWholePacks);
  std::vector<double> values(room);
  std::vector<double> losses(room);
  std::vector<double> losses_of_mean(room);
  const std::vector<double> means(room, mean);
  double loss_of_mean = 0;
  Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    if (zeros && !in_bulk) list_zeros(V.rows, column);
    const auto count = static_cast<Index>(column.size());
    const double* const models = models_of(j, column);
    for (Index k = 0; k < count; ++k) values[k] = column[k].weight == 0 ? 0 : column[k].value;
    const Index padded = round_up(count, kWholePacks);
    divergence.of_each(set, values.data(), models, padded, losses.data());
    divergence.of_each(set, values.data(), means.data(), padded, losses_of_mean.data());
    double own = 0;
    double own_of_mean = in_bulk ? static_cast<double>(V.rows - count) * divergence(0, mean) : 0;
    for (Index k = 0; k < count; ++k) {
      const double weight = column[k].weight;
      double term = in_bulk ? -divergence(0, models[k]) : 0;
      if (weight != 0) {
        term += weight * losses[k];
        own_of_mean += weight * losses_of_mean[k];
      }
      rows[column[k].row] += term;
      own += term;
    }
    columns[j] += own;
    loss_of_mean += own_of_mean;
  }
  rows.push_back(loss_of_mean);
  processes.sum(rows.data(), static_cast<Index>(rows.size()));
  loss_of_mean = rows.back();
  rows.pop_back();

  for (const double term : rows) quality.loss += std::max(term, 0.0);
  // A constant V leaves nothing to explain.
  const double noise = 1e-12 * totals[kWeight];
  const bool constant = loss_of_mean <= 1e-12 * noise;
  quality.explained = constant ? (quality.loss <= noise ? 1 : 0) : 1 - quality.loss / loss_of_mean;
  for (std::vector<double>* terms : {&rows, &columns}) {
    for (double& term : *terms) term = divergence.in_units(std::max(term, 0.0));
  }
  quality.loss = divergence.in_units(quality.loss);
  quality.q = 2 * quality.loss;
  const auto learned = [rank](const std::vector<int>& fixed) {
    double count = 0;
    for (int r = 0; r < rank; ++r) count += std::find(fixed.begin(), fixed.end(), r) == fixed.end();
    return count;
  };
  const double free_in_column = learned(options.fixed_h) - (is_on_simplex(options) ? 1 : 0);
  quality.expected_q = totals[kCount] - learned(options.fixed_w) * static_cast<double>(V.rows) -
                       free_in_column * totals[kColumns];
  return quality;
}

}  // namespace detail::analysis

/// How well W·H fits V, in all and by row and column. V is a dense or sparse matrix, `weighted` or
/// `ColumnBlocks`. Of `options`, it reads what is missing, fixed or constrained.
template <class Data, class Left, class Right, class Loss = Frobenius>
FitQuality fit_quality(const Data& V, const Eigen::MatrixBase<Left>& W,
                       const Eigen::MatrixBase<Right>& H, const Loss& loss = {},
                       const Options& options = {}) {
  namespace analysis = detail::analysis;
  return analysis::measure_fit<Eigen::MatrixXd>(
      analysis::entries_of(V, options.missing), W.template cast<double>(),
      H.template cast<double>(), analysis::divergence_of(loss), options, {});
}

/// The weights 1 / σ² of entries with the standard deviations σ, for `weighted`. A NaN or infinite
/// σ hides its entry.
template <class Derived>
Eigen::MatrixXd uncertainty_weights(const Eigen::DenseBase<Derived>& sigma) {
  Eigen::MatrixXd weights = sigma.template cast<double>();
  for (Eigen::Index j = 0; j < weights.cols(); ++j) {
    for (Eigen::Index i = 0; i < weights.rows(); ++i) {
      double& entry = weights(i, j);
      if (!detail::is_nan(entry) && entry < 1e-150) {
        detail::refuse({"the uncertainty at row ", i, ", column ", j, " is ", entry,
                        "; it must be positive (at least 1e-150)"});
      }
      entry = detail::is_finite(entry) ? 1 / (entry * entry) : 0;
    }
  }
  return weights;
}

}  // namespace somnmf
