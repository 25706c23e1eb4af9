#include "input/store.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <utility>

#include "somnmf/io/detail/row_store.hpp"
#include "somnmf/io/detail/sparse_builder.hpp"

namespace input {
namespace {

/// Calls `use` with the matrix, which is a `Kind` of float or double.
template <template <class> class Kind, class Use>
void visit_as(AnyMatrix matrix, const Use& use) {
  if (auto* const* doubles = std::get_if<Kind<double>*>(&matrix)) return use(**doubles);
  use(*std::get<Kind<float>*>(matrix));
}

}  // namespace

std::vector<Index> Store::entries_per_column() {
  return std::vector<Index>(info.columns, info.rows);
}

void LineStore::transpose() {
  std::swap(info.rows, info.columns);
  info.row_labels.swap(info.column_labels);
  kept.rows.swap(kept.columns);
  by_columns = !by_columns;
  info.description += ", transposed";
}

void DenseStore::read(ColumnRange columns, AnyMatrix matrix) {
  visit_as<Dense>(matrix, [&](auto& values) {
    using Scalar = typename std::decay_t<decltype(values)>::Scalar;
    values = io::detail::allocate_dense<Scalar>(info.rows, columns.count);
    if (values.size() == 0) return;
    if (by_columns) return fill(columns, {0, info.rows}, values.data());
    constexpr Index kTileEntries = 1 << 19, kLeastHeight = 16;
    const Index height = std::min(std::max(kTileEntries / columns.count, kLeastHeight), info.rows);
    Dense<Scalar> tile(columns.count, height);
    for (Index first = 0; first < info.rows; first += height) {
      const Index rows = std::min(height, info.rows - first);
      fill({first, rows}, columns, tile.data());
      io::detail::copy_transposed(tile.leftCols(rows), values.middleRows(first, rows));
    }
  });
}

void SparseStore::set_starts(std::vector<std::int64_t> starts, Index stored_entries) {
  if (static_cast<Index>(starts.size()) != lines() + 1 || starts.front() != 0 ||
      starts.back() > stored_entries || !std::is_sorted(starts.begin(), starts.end())) {
    throw Error("the sparse matrix is damaged: its indptr does not fit its shape and its entries");
  }
  info.sparse = true;
  info.entries = starts.back();
  starts_ = std::move(starts);
}

void SparseStore::check_indices(const int* indices, Index count) const {
  if (count == 0) return;
  const Eigen::Map<const Eigen::ArrayXi> all(indices, count);
  if (all.minCoeff() < 0 || all.maxCoeff() >= line_length()) {
    throw Error("the sparse matrix is damaged: an index lies outside its shape");
  }
}

template <class Scalar, class Visit>
void SparseStore::for_each_entry(const Visit& visit) {
  constexpr Index kPiece = 1 << 18;
  std::vector<int> indices(std::min(kPiece, info.entries));
  std::vector<Scalar> values(indices.size());
  Index line = 0;
  for (Index first = 0; first < info.entries; first += kPiece) {
    const Index count = std::min(kPiece, info.entries - first);
    fetch(first, count, indices.data(), values.data());
    check_indices(indices.data(), count);
    for (Index k = 0; k < count; ++k) {
      while (starts_[line + 1] <= first + k) ++line;
      visit(line, indices[k], values[k]);
    }
  }
}

template <class Scalar>
void SparseStore::read_columns(ColumnRange columns, Sparse<Scalar>& matrix) {
  if (!by_columns) {
    const Index expected = columns.count == info.columns ? info.entries : 0;
    io::detail::SparseBuilder<Scalar> builder(matrix, info.rows, columns.count, expected, true);
    for_each_entry<Scalar>([&](Index row, Index column, Scalar value) {
      column -= columns.first;
      if (column >= 0 && column < columns.count) builder.add(row, column, value);
    });
    return builder.finish();
  }
  // The file's arrays are Eigen's, so they are read straight into place.
  const std::int64_t* const starts = starts_.data() + columns.first;
  const Index count = starts[columns.count] - starts[0];
  io::detail::SparseBuilder<Scalar> builder(matrix, info.rows, columns.count, count, true);
  for (Index j = 0; j <= columns.count; ++j) {
    matrix.outerIndexPtr()[j] = static_cast<int>(starts[j] - starts[0]);
  }
  if (count > 0) fetch(starts[0], count, matrix.innerIndexPtr(), matrix.valuePtr());
  check_indices(matrix.innerIndexPtr(), count);
  builder.sort_and_sum();
}

void SparseStore::read(ColumnRange columns, AnyMatrix matrix) {
  visit_as<Sparse>(matrix, [&](auto& values) { read_columns(columns, values); });
}

std::vector<Index> SparseStore::entries_per_column() {
  std::vector<Index> counts(info.columns);
  if (by_columns) {
    for (Index j = 0; j < info.columns; ++j) counts[j] = starts_[j + 1] - starts_[j];
  } else {
    for_each_entry<float>([&](Index, Index column, float) { ++counts[column]; });
  }
  return counts;
}

void Request::need_whole(const std::string& format) const {
  if (!in_blocks) return;
  throw Error(format + " cannot be read in blocks; leave out --memory, or save it as .npy, .h5ad " +
              "or Matrix Market");
}

StorePointer oriented(std::unique_ptr<LineStore> store, const Options& options) {
  if (options.transpose) store->transpose();
  return store;
}

std::string checked_label(std::string_view text) {
  io::detail::check_label_length(text.size());
  return io::detail::to_utf8(text);
}

std::string number_text(double number) {
  char text[32];
  const bool whole = number == std::floor(number) && std::abs(number) < 1e18;
  return {text, whole
                    ? std::to_chars(text, text + sizeof text, static_cast<std::int64_t>(number)).ptr
                    : std::to_chars(text, text + sizeof text, number).ptr};
}

void check_sparse_shape(double rows, double columns, const Expansion& expansion) {
  constexpr double kMost = std::numeric_limits<int>::max() - 1;
  if (!(rows >= 0 && columns >= 0) || rows != std::floor(rows) || columns != std::floor(columns)) {
    throw Error("the sparse matrix is damaged: its shape is not two whole numbers");
  }
  if (rows > kMost || columns > kMost) {
    throw Error("its shape is too large: the limit for a sparse matrix is " +
                std::to_string(static_cast<int>(kMost)) + " rows and columns");
  }
  expansion.check(sizeof(double) * (rows + columns), "the shape that it claims");
}

}  // namespace input
