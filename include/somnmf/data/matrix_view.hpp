#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>

#include "somnmf/kernel/base.hpp"

namespace somnmf::detail {

/// The caller's matrix, dense or sparse, as lines: columns, or rows if `row_major`.
template <class T>
struct MatrixView {
  Index rows = 0;
  Index columns = 0;
  bool row_major = false;
  const T* values = nullptr;
  const double* wide_values =
      nullptr;            ///< In place of `values`, if doubles are to be packed in float.
  Index line_stride = 0;  ///< Dense only. Each line is contiguous.

  bool sparse = false;
  bool wide_indices = false;
  const void* starts = nullptr;
  const void* counts = nullptr;  ///< Null if compressed.
  const void* indices = nullptr;

  /// Keeps an evaluated expression alive.
  std::shared_ptr<const void> owner;

  Index lines() const { return row_major ? rows : columns; }
  Index line_length() const { return row_major ? columns : rows; }

  Index begin(Index line) const { return sparse ? integer(starts, line) : line * line_stride; }
  Index size(Index line) const {
    if (!sparse) return line_length();
    return counts ? integer(counts, line) : integer(starts, line + 1) - integer(starts, line);
  }

  /// Calls `visit(position, value)` for what a line stores, with the value in double.
  template <class Visit>
  SOMNMF_INLINE void for_each_in(Index line, const Visit& visit) const {
    const Index first = begin(line);
    const Index count = size(line);
    // Copies, which a store by `visit` cannot change.
    const T* const same = values ? values + first : nullptr;
    const double* const wider =
        sizeof(T) < sizeof(double) && wide_values ? wide_values + first : nullptr;
    const auto* const narrow =
        sparse && !wide_indices ? static_cast<const std::int32_t*>(indices) + first : nullptr;
    const auto* const wide =
        sparse && wide_indices ? static_cast<const std::int64_t*>(indices) + first : nullptr;
    for (Index k = 0; k < count; ++k) {
      visit(narrow ? narrow[k] : (wide ? static_cast<Index>(wide[k]) : k),
            wider ? wider[k] : same[k]);
    }
  }

  /// Calls `visit(positions, values, count)` with a sparse line's arrays, in their own types.
  template <class Visit>
  void with_arrays(Index line, const Visit& visit) const {
    const Index first = begin(line);
    const auto with_values = [&](const auto* positions) {
      if (values) return visit(positions + first, values + first, size(line));
      visit(positions + first, wide_values + first, size(line));
    };
    if (wide_indices) return with_values(static_cast<const std::int64_t*>(indices));
    with_values(static_cast<const std::int32_t*>(indices));
  }

 private:
  Index integer(const void* array, Index i) const {
    if (wide_indices) return static_cast<Index>(static_cast<const std::int64_t*>(array)[i]);
    return static_cast<const std::int32_t*>(array)[i];
  }
};

/// The same view, for packing in float.
inline MatrixView<float> narrowed(const MatrixView<double>& view) {
  return {view.rows,   view.columns,     view.row_major, nullptr,
          view.values, view.line_stride, view.sparse,    view.wide_indices,
          view.starts, view.counts,      view.indices,   view.owner};
}

/// Weighted sums of 1, v and v² over the observed entries.
struct Totals {
  double weight = 0;
  double sum = 0;
  double squares = 0;

  void add(double v, double entry_weight) {
    weight += entry_weight;
    sum += entry_weight * v;
    squares += entry_weight * v * v;
  }
  Totals& operator+=(const Totals& other) {
    weight += other.weight;
    sum += other.sum;
    squares += other.squares;
    return *this;
  }
};

struct Buckets;

/// For each side. One that has not been needed may be null.
using BucketPair = std::array<std::shared_ptr<const Buckets>, 2>;

/// Some columns of V. The weights have the values' shape and order.
template <class T>
struct Piece {
  MatrixView<T> values;
  std::optional<MatrixView<T>> weights;
  /// If set, all packings of these sparse values share the buckets that hold them exactly, and must
  /// be on one thread. Once both sides are there, `values` may have only the shape.
  std::shared_ptr<BucketPair> buckets = {};
};

/// How a piece is to be stored.
struct Packing {
  /// Powers of two that bring the largest value and weight near 1.
  double value_scale = 1;
  double weight_scale = 1;
  /// Whether any entry of V has a weight or is hidden.
  bool weighted = false;
  /// Whether what sparse values leave out is a zero, or is hidden.
  bool unstored_observed = true;
  /// Whether the packed data leaves such zeros out too. With weights it does not.
  bool implicit_zeros = false;
  /// Whether nearly all sweeps will be plain products.
  bool for_products = false;
  /// Whether dense values without weights are read where they are, as suits a few passes.
  bool borrows = false;
  /// Those of all of V, if an earlier packing has found them.
  std::optional<Totals> totals;
};

}  // namespace somnmf::detail
