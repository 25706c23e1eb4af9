#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <memory>
#include <vector>

#include "somnmf/input.hpp"
#include "somnmf/kernel/classify.hpp"
#include "somnmf/options.hpp"

namespace somnmf::detail::analysis {

/// An entry of V. It is observed unless its weight is zero.
struct Entry {
  Index row;
  double value;
  double weight;
};

/// By rising row.
using Column = std::vector<Entry>;

/// V with its weights, a column at a time, whatever its type.
struct Entries {
  Index rows = 0;
  Index columns = 0;
  /// Whether what a column does not list is a zero of weight 1, or else is hidden.
  bool implied_zeros = false;
  std::function<void(Index, Column&)> read;
};

/// Lists what one column of the view stores, with weight 1.
template <class T>
void read_stored(const MatrixView<T>& view, Index j, Column& column) {
  column.resize(view.sparse ? view.size(j) : view.rows);
  Entry* next = column.data();
  if (view.row_major) {
    for (Index i = 0; i < view.rows; ++i) next[i] = {i, view.values[view.begin(i) + j], 1};
    return;
  }
  view.for_each_in(j, [&](Index i, T value) { *next++ = {i, value, 1}; });
  const auto by_row = [](const Entry& a, const Entry& b) { return a.row < b.row; };
  if (view.sparse && !std::is_sorted(column.begin(), column.end(), by_row)) {
    std::sort(column.begin(), column.end(), by_row);
  }
}

/// Turns a column of weights into V's entries at those rows.
inline void fill_in_values(const Column& stored, bool unstored_hidden, Column& weights) {
  auto next = stored.begin();
  for (Entry& entry : weights) {
    while (next != stored.end() && next->row < entry.row) ++next;
    const bool found = next != stored.end() && next->row == entry.row;
    entry = {entry.row, found ? next->value : 0, found || !unstored_hidden ? entry.value : 0};
  }
}

template <class T>
Entries entries_of_views(const MatrixView<T>& values, const MatrixView<T>* weights,
                         Missing missing) {
  const bool is_weighted = weights != nullptr;
  if (is_weighted && (weights->rows != values.rows || weights->columns != values.columns)) {
    refuse({"the weights are ", weights->rows, " x ", weights->columns,
            ", but must have the shape of V, ", values.rows, " x ", values.columns});
  }
  const auto read = [=, scales = is_weighted ? *weights : values](Index j, Column& column) {
    read_stored(scales, j, column);
    if (is_weighted) {
      Column stored;
      read_stored(values, j, stored);
      fill_in_values(stored, missing == Missing::Unstored, column);
    }
    if (missing == Missing::None) return;
    for (Entry& entry : column) {
      if (is_nan(entry.value)) entry.weight = 0;
    }
  };
  return {values.rows, values.columns,
          values.sparse && !is_weighted && missing != Missing::Unstored, read};
}

/// Sparse rows cannot be read by columns, so they are copied.
template <class T, class Matrix>
MatrixView<T> readable_view(const Matrix& matrix) {
  return view_of < T, Matrix::IsRowMajor && !kIsSparse < Matrix >> (matrix);
}

/// The result borrows V. Several threads may read it at once.
template <class Derived>
Entries entries_of(const Eigen::EigenBase<Derived>& V, Missing missing) {
  using T = typename Derived::Scalar;
  return entries_of_views<T>(readable_view<T>(V.derived()), nullptr, missing);
}

template <class Values, class Weights>
Entries entries_of(const Weighted<Values, Weights>& V, Missing missing) {
  using T = typename Values::Scalar;
  const MatrixView<T> weights = readable_view<T>(V.weights);
  return entries_of_views<T>(readable_view<T>(V.values), &weights, missing);
}

/// For one thread, which should read the columns in order.
template <class Matrix>
Entries entries_of(const ColumnBlocks<Matrix>& V, Missing missing) {
  const Index width = std::max<Index>(V.block_columns, 64);
  const auto read = [&V, missing, width, first = Index{-1}, block = std::shared_ptr<const Matrix>(),
                     part = Entries()](Index j, Column& column) mutable {
    if (first != j - j % width) {
      first = j - j % width;
      const Index count = std::min<Index>(width, V.columns - first);
      block.reset();
      block = std::make_shared<const Matrix>(V.load(first, count));
      if (block->rows() != V.rows || block->cols() != count) {
        refuse({"ColumnBlocks::load must return a block of ", V.rows, " x ", count});
      }
      part = entries_of(*block, missing);
    }
    part.read(j - first, column);
  };
  return {V.rows, V.columns, kIsSparse<Matrix> && missing != Missing::Unstored, read};
}

/// The numbers that V stores, by which the cost of a fit is judged.
template <class Derived>
Index stored_size(const Eigen::EigenBase<Derived>* V) {
  if constexpr (kIsSparse<Derived>) {
    const auto view = view_of<typename Derived::Scalar>(V->derived());
    // A factor's entries count too, as they may be far more.
    Index size = 8 * (V->rows() + V->cols());
    for (Index line = 0; line < view.lines(); ++line) size += view.size(line);
    return size;
  } else {
    return V->size();
  }
}

template <class Values, class Weights>
Index stored_size(const Weighted<Values, Weights>* V) {
  return std::max(stored_size(&V->values), stored_size(&V->weights));
}

/// Fits of blocks and of distributed matrices never run side by side.
inline Index stored_size(const void* /*V*/) {
  return std::numeric_limits<Index>::max();
}

}  // namespace somnmf::detail::analysis
