#pragma once

#include <optional>
#include <somnmf/somnmf.hpp>
#include <variant>

#include "flags/settings.hpp"

namespace somnmf::cli {

class Processes;

/// Columns of V in memory. Their weights are stored the same way.
template <class Matrix>
struct Held {
  Matrix values;
  std::optional<Matrix> weights;
};

using AnyHeld = std::variant<Held<io::Dense<double>>, Held<io::Dense<float>>,
                             Held<io::Sparse<double>>, Held<io::Sparse<float>>>;

/// Dense blocks in the order of their file. Each lasts until the next is loaded.
template <class Scalar, int Order>
using DenseBlocks =
    ColumnBlocks<Eigen::Map<const Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Order>>>;

using AnyBlocks =
    std::variant<DenseBlocks<double, Eigen::ColMajor>, DenseBlocks<double, Eigen::RowMajor>,
                 DenseBlocks<float, Eigen::ColMajor>, DenseBlocks<float, Eigen::RowMajor>,
                 ColumnBlocks<io::Sparse<double>>, ColumnBlocks<io::Sparse<float>>>;

/// The input matrix, as far as this process is concerned with it.
struct Dataset {
  /// Of the whole matrix.
  io::Info info;
  /// Sentences on what was left out of the files, or how they were paired.
  std::vector<std::string> notes;
  io::ColumnRange own_columns;
  AnyHeld held;
  /// With `--memory`, in place of `held`.
  std::optional<AnyBlocks> blocks;

  /// Calls `use` with the held columns, in a form that the library takes.
  template <class Use>
  auto visit_held(const Use& use) const {
    const auto unwrap = [&](const auto& data) {
      return data.weights ? use(weighted(data.values, *data.weights)) : use(data.values);
    };
    return std::visit(unwrap, held);
  }

  template <class Use>
  auto visit(const Use& use) const {
    return blocks ? std::visit(use, *blocks) : visit_held(use);
  }
};

/// Reads all the files of a run, pairs them by label, and completes `settings` by what they say.
void open_inputs(Settings& settings, const Processes& processes, Dataset& dataset);

/// Reads this process's columns of the input and of its weights. Fills `dataset` in place, because
/// Eigen 3.4 copies a sparse matrix that is moved.
void load_dataset(const Settings& settings, const Processes& processes,
                  const input::ColumnReader& values, const input::ColumnReader* weights,
                  Dataset& dataset);

/// Reads the input in blocks that, with factors of this rank, fit `settings.memory`.
AnyBlocks blocks_within_memory(const Settings& settings, input::ColumnReader values,
                               Eigen::Index rank);

}  // namespace somnmf::cli
