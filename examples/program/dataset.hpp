#pragma once

#include <optional>
#include <somnmf/somnmf.hpp>
#include <variant>

#include "settings.hpp"

namespace somnmf::cli {

class Processes;

/// Columns of V in memory. Their weights are stored the same way.
template <class Matrix>
struct Held {
  Matrix values;
  std::optional<Matrix> weights;
};

template <template <class> class Form>
using AnyStorage = std::variant<Form<io::Dense<double>>, Form<io::Dense<float>>,
                                Form<io::Sparse<double>>, Form<io::Sparse<float>>>;

/// The input matrix, as far as this process is concerned with it.
struct Dataset {
  /// Of the whole matrix.
  io::Info info;
  /// Sentences on what was left out where the files did not quite pair up.
  std::vector<std::string> notes;
  io::ColumnRange own_columns;
  AnyStorage<Held> held;
  /// With `--memory`, in place of `held`.
  std::optional<AnyStorage<ColumnBlocks>> blocks;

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

/// Reads this process's columns of the input and of its weights. Fills `dataset` in place, because
/// Eigen 3.4 copies a sparse matrix that is moved.
void load_dataset(const Settings& settings, const Processes& processes, Dataset& dataset);

/// Opens the input to be read in blocks that, with factors of this rank, fit `settings.memory`.
void open_out_of_core(const Settings& settings, Eigen::Index rank, Dataset& dataset);

}  // namespace somnmf::cli
