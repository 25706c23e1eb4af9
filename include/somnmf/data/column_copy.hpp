#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "somnmf/data/source.hpp"

namespace somnmf::detail {

/// Some columns of a matrix that comes in blocks, copied in their order.
template <class T>
class ColumnCopy {
 public:
  /// Appends the block's columns for which `places` is not negative. Those count up from zero.
  SOMNMF_COLD void append(const MatrixView<T>& block, const std::vector<Index>& places,
                          Index count) {
    rows_ = block.rows;
    sparse_ = block.sparse;
    const auto for_each_entry = [&](const auto& visit) {
      for (Index line = 0; line < block.lines(); ++line) {
        if (!block.row_major && places[line] < 0) continue;
        block.for_each_in(line, [&](Index position, double value) {
          const Index place = places[block.row_major ? position : line];
          if (place >= 0) visit(block.row_major ? line : position, place, value);
        });
      }
    };
    std::vector<Index> next(count, sparse_ ? 0 : rows_);
    if (sparse_) for_each_entry([&](Index, Index place, double) { ++next[place]; });
    for (Index& size : next) {
      starts_.push_back(starts_.back() + size);
      size = starts_.back() - size;
    }
    values_.resize(starts_.back());
    indices_.resize(sparse_ ? starts_.back() : 0);
    for_each_entry([&](Index row, Index place, double value) {
      if (sparse_) indices_[next[place]] = row;
      values_[next[place]++] = static_cast<T>(value);
    });
  }

  MatrixView<T> view() const {
    MatrixView<T> view;
    view.rows = view.line_stride = rows_;
    view.columns = static_cast<Index>(starts_.size()) - 1;
    view.values = values_.data();
    view.sparse = sparse_;
    view.wide_indices = true;
    view.starts = starts_.data();
    view.indices = indices_.data();
    return view;
  }

 private:
  Index rows_ = 0;
  bool sparse_ = false;
  std::vector<std::int64_t> starts_{0};
  std::vector<std::int64_t> indices_;
  std::vector<T> values_;
};

/// The `chosen` columns of V, held in memory. `shape` says where they are among all processes'.
template <class T>
SOMNMF_COLD Source<T> copy_columns(const Source<T>& whole, const std::vector<char>& chosen,
                                   const SourceShape& shape) {
  const auto values = std::make_shared<ColumnCopy<T>>();
  const auto weights = std::make_shared<ColumnCopy<T>>();
  whole.for_each_block([&](Index first, Index columns) {
    std::vector<Index> places(columns);
    Index count = 0;
    for (Index j = 0; j < columns; ++j) places[j] = chosen[first + j] ? count++ : -1;
    if (count == 0) return;
    const Piece<T> piece = whole.load_chosen ? whole.load_chosen(first, columns, &chosen[first])
                                             : whole.load(first, columns);
    values->append(piece.values, places, count);
    if (piece.weights) weights->append(*piece.weights, places, count);
  });
  const auto load = [values, weights, weighted = shape.has_weights](Index, Index) {
    return Piece<T>{values->view(), weighted ? std::optional(weights->view()) : std::nullopt};
  };
  return {shape, load, whole.pack, shape.processes->count() > 1 ? whole.shard : nullptr};
}

}  // namespace somnmf::detail
