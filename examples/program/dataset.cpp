#include "dataset.hpp"

#include <algorithm>
#include <stdexcept>
#include <type_traits>

#include "processes.hpp"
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

/// Nothing for a file that can only be read whole. If it is damaged, reading it whole says so.
std::optional<input::ColumnReader> column_reader(const std::string& path,
                                                 const input::Options& options) {
  try {
    return input::ColumnReader(path, options);
  } catch (const io::Error&) {
    return std::nullopt;
  }
}

/// Calls `take(info, matrix)` with this process's columns of a file, which it may swap away. The
/// first file to be read settles `own`, and a file of another width is left to `take` to refuse.
template <class Scalar, class Take>
void read_share(const std::string& path, const input::Options& options, const Processes& processes,
                std::optional<io::ColumnRange>& own, const Take& take) {
  const bool shared = processes.count() > 1;
  if (shared && path == "-") {
    throw std::invalid_argument("several processes cannot share standard input: give a file");
  }
  const auto within = [&](const io::Info& info) {
    return own->first + own->count <= info.columns ? *own : io::ColumnRange{};
  };
  if (const auto reader = shared ? column_reader(path, options) : std::nullopt) {
    if (!own) own = share_of(reader->entries_per_column(), processes);
    const auto [first, count] = within(reader->info());
    if (reader->info().sparse) {
      auto matrix = reader->template sparse<Scalar>(first, count);
      return take(reader->info(), matrix);
    }
    auto matrix = reader->template dense<Scalar>(first, count);
    return take(reader->info(), matrix);
  }
  io::Table<Scalar> table = input::read<Scalar>(path, options);
  if (!own) own = share_of(std::vector<Eigen::Index>(table.columns), processes);
  if (shared) table.description += "; read whole by each process, unlike .npy or Matrix Market";
  const auto cut = [&](auto& matrix) {
    if (shared) matrix = matrix.middleCols(within(table).first, within(table).count).eval();
    take(table, matrix);
  };
  std::visit(cut, table.values);
}

void check_weights(const std::string& path, const io::Info& weights, const io::Info& values) {
  if (weights.rows != values.rows || weights.columns != values.columns) {
    throw std::invalid_argument(join(path, ": the weights are ", weights.rows, " x ",
                                     weights.columns, ", but the input is ", values.rows, " x ",
                                     values.columns));
  }
  const auto differ = [](const Labels& a, const Labels& b) {
    return !a.empty() && !b.empty() && a != b;
  };
  if (differ(weights.row_labels, values.row_labels) ||
      differ(weights.column_labels, values.column_labels)) {
    throw std::invalid_argument(path + ": the weights must have the input's labels, in its order");
  }
}

template <class Matrix>
void load_weights(const Settings& settings, const Processes& processes, const io::Info& values,
                  std::optional<io::ColumnRange> own, Matrix& weights) {
  input::Options reading = settings.reading;
  reading.missing = false;
  const std::string& path = settings.weights.empty() ? settings.uncertainties : settings.weights;
  const auto take = [&](const io::Info& info, auto& matrix) {
    check_weights(path, info, values);
    if (settings.weights.empty()) {
      const io::Dense<typename Matrix::Scalar> sigma = matrix;
      if (!(sigma.array() > 0).all()) {
        throw std::invalid_argument("--uncertainties: every entry of " + path + " must be above 0");
      }
      matrix = sigma.array().square().inverse().matrix().sparseView();
    }
    if constexpr (std::is_same_v<decltype(matrix), Matrix&>) {
      weights.swap(matrix);
    } else if constexpr (std::is_same_v<Matrix, io::Dense<typename Matrix::Scalar>>) {
      weights = matrix;
    } else {
      weights = matrix.sparseView();
    }
  };
  read_share<typename Matrix::Scalar>(path, reading, processes, own, take);
}

}  // namespace

void load_dataset(const Settings& settings, const Processes& processes, Dataset& dataset) {
  std::optional<io::ColumnRange> own;
  const auto take = [&](const io::Info& info, auto& matrix) {
    dataset.info = info;
    dataset.own_columns = *own;
    auto& held = dataset.held.emplace<Held<std::decay_t<decltype(matrix)>>>();
    held.values.swap(matrix);
    if (!settings.weights.empty() || !settings.uncertainties.empty())
      load_weights(settings, processes, info, own, held.weights.emplace());
  };
  if (settings.single_precision) {
    read_share<float>(settings.input, settings.reading, processes, own, take);
  } else {
    read_share<double>(settings.input, settings.reading, processes, own, take);
  }
}

}  // namespace somnmf::cli
