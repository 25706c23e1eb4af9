#include "files/dataset.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <type_traits>

#include "running/processes.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

/// This process's columns, such that all processes hold about as many entries.
io::ColumnRange share_of(std::vector<Eigen::Index> entries, const Processes& processes) {
  // A column costs something even if it stores nothing.
  Eigen::Index total = 0;
  for (Eigen::Index& so_far : entries) so_far = total += so_far + 1;
  const auto boundary = [&](int index) {
    const Eigen::Index target = total * index / processes.count();
    return std::upper_bound(entries.begin(), entries.end(), target) - entries.begin();
  };
  const Eigen::Index first = boundary(processes.index());
  return {first, boundary(processes.index() + 1) - first};
}

/// The weights, stored as the values are.
template <class Matrix>
void read_weights(const input::ColumnReader& reader, io::ColumnRange own, Matrix& weights) {
  using Scalar = typename Matrix::Scalar;
  if constexpr (std::is_same_v<Matrix, io::Dense<Scalar>>) {
    if (!reader.info().sparse) return reader.read(own, weights);
    weights = reader.sparse<Scalar>(own.first, own.count);
  } else {
    if (reader.info().sparse) return reader.read(own, weights);
    weights = reader.dense<Scalar>(own.first, own.count).sparseView();
  }
}

[[noreturn]] void refuse_uncertainty(const Settings& settings, const Dataset& dataset,
                                     Eigen::Index row, Eigen::Index column, double sigma) {
  const auto name = [](const Labels& labels, Eigen::Index k) {
    return labels.empty() ? join(k, " (counting from 0)") : "'" + labels[k] + "'";
  };
  throw std::invalid_argument(
      join("--uncertainties: ", settings.uncertainties, " has ", sigma, " at row ",
           name(dataset.info.row_labels, row), ", column ",
           name(dataset.info.column_labels, dataset.own_columns.first + column),
           sigma > 0 ? "; 1/sigma^2 is out of range in this precision"
                     : "; the uncertainty of an observed entry must be above 0"));
}

/// Turns sigma into 1/sigma^2. That of an entry which is not observed may be anything.
template <class Matrix>
void weigh_by_uncertainty(const Settings& settings, const Dataset& dataset, const Matrix& values,
                          Matrix& sigmas) {
  using Scalar = typename Matrix::Scalar;
  const auto weight_of = [](Scalar sigma) {
    const Scalar weight = sigma > 0 ? 1 / (sigma * sigma) : 0;
    return std::isnormal(weight) ? weight : 0;
  };
  for (Eigen::Index j = 0; j < values.cols(); ++j) {
    const auto check = [&](Eigen::Index i) {
      if (weight_of(sigmas.coeff(i, j)) > 0 || std::isnan(values.coeff(i, j))) return;
      refuse_uncertainty(settings, dataset, i, j, sigmas.coeff(i, j));
    };
    if (settings.only_stored) {
      for (Eigen::InnerIterator<Matrix> entry(values, j); entry; ++entry) check(entry.row());
    } else {
      for (Eigen::Index i = 0; i < values.rows(); ++i) check(i);
    }
  }
  if constexpr (std::is_same_v<Matrix, io::Dense<Scalar>>) {
    std::transform(sigmas.data(), sigmas.data() + sigmas.size(), sigmas.data(), weight_of);
  } else {
    sigmas.makeCompressed();
    std::transform(sigmas.valuePtr(), sigmas.valuePtr() + sigmas.nonZeros(), sigmas.valuePtr(),
                   weight_of);
  }
}

}  // namespace

void load_dataset(const Settings& settings, const Processes& processes,
                  const input::ColumnReader& values, const input::ColumnReader* weights,
                  Dataset& dataset) {
  if (processes.count() > 1) dataset.own_columns = share_of(values.entries_per_column(), processes);
  const auto load = [&](auto& held) {
    values.read(dataset.own_columns, held.values);
    if (weights == nullptr) return;
    read_weights(*weights, dataset.own_columns, held.weights.emplace());
    if (settings.weights.empty())
      weigh_by_uncertainty(settings, dataset, held.values, *held.weights);
  };
  AnyHeld& held = dataset.held;
  if (dataset.info.sparse) {
    settings.single_precision ? load(held.emplace<Held<io::Sparse<float>>>())
                              : load(held.emplace<Held<io::Sparse<double>>>());
  } else {
    settings.single_precision ? load(held.emplace<Held<io::Dense<float>>>())
                              : load(held.emplace<Held<io::Dense<double>>>());
  }
}

}  // namespace somnmf::cli
