#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "somnmf/io/detail/limits.hpp"
#include "somnmf/io/detail/number.hpp"
#include "somnmf/io/table.hpp"

namespace somnmf::io::detail {

/// Builds a sparse matrix from entries in any order, summing duplicates and keeping zeros. Entries
/// that come in column order, as most files have them, go straight to their place.
template <class Scalar>
class SparseBuilder {
 public:
  /// Builds in place, because Eigen 3.4 copies a sparse matrix where one would move it.
  SparseBuilder(Sparse<Scalar>& matrix, Eigen::Index rows, Eigen::Index columns,
                Eigen::Index expected_entries, bool reserve)
      : matrix_(matrix) {
    // Any use of the matrix takes a few numbers for each row and column, however few the entries.
    require_memory(16.0 * static_cast<double>(rows + columns) +
                       static_cast<double>(expected_entries) * bytes_per_entry,
                   rows, columns);
    if (rows > most || columns > most || expected_entries > most) fail_too_large();
    matrix_.resize(rows, columns);
    if (reserve) make_room(matrix_, expected_entries);
  }

  void add(Eigen::Index row, Eigen::Index column, Scalar value) {
    if (count_ == matrix_.data().size()) grow();
    if (column < last_column_ && columns_.empty()) list_columns();
    if (!columns_.empty()) columns_.push_back(static_cast<int>(column));
    last_column_ = column;
    ++matrix_.outerIndexPtr()[column + 1];
    matrix_.innerIndexPtr()[count_] = static_cast<int>(row);
    matrix_.valuePtr()[count_++] = value;
  }

  void finish() {
    int* const starts = matrix_.outerIndexPtr();
    std::partial_sum(starts, starts + matrix_.cols() + 1, starts);
    if (!columns_.empty()) group_by_column();
    sort_and_sum();
  }

  /// In place of `finish`, for a caller that has filled the arrays of the matrix itself.
  void sort_and_sum() {
    int* const starts = matrix_.outerIndexPtr();
    int* const rows = matrix_.innerIndexPtr();
    Scalar* const values = matrix_.valuePtr();
    std::vector<std::pair<int, Scalar>> entries;
    int first = 0;
    for (Eigen::Index column = 0; column < matrix_.cols(); ++column) {
      const int end = starts[column + 1];
      int kept = starts[column];
      const bool in_order =
          std::adjacent_find(rows + first, rows + end, std::greater_equal<>()) == rows + end;
      if (kept == first && (in_order || reverse_if_falling(first, end))) {
        first = end;
        continue;
      }
      for (entries.clear(); first < end; ++first) entries.emplace_back(rows[first], values[first]);
      std::stable_sort(entries.begin(), entries.end(),
                       [](const auto& a, const auto& b) { return a.first < b.first; });
      for (const auto& [row, value] : entries) {
        const bool duplicate = kept > starts[column] && rows[kept - 1] == row;
        const Scalar sum = duplicate ? values[--kept] + value : value;
        if (duplicate && is_inf(sum)) throw Error("a sum of duplicate entries is not finite");
        rows[kept] = row;
        values[kept++] = sum;
      }
      starts[column + 1] = kept;
    }
    matrix_.resizeNonZeros(starts[matrix_.cols()]);
  }

 private:
  static constexpr Eigen::Index most = std::numeric_limits<int>::max() - 1;
  static constexpr double bytes_per_entry = sizeof(Scalar) + sizeof(int);

  [[noreturn]] static void fail_too_large() {
    throw Error("a sparse matrix in memory has at most " + std::to_string(most) +
                " rows, columns and entries");
  }

  static void make_room(Sparse<Scalar>& matrix, Eigen::Index entries) {
    require_memory(static_cast<double>(entries) * bytes_per_entry, matrix.rows(), matrix.cols());
    matrix.resizeNonZeros(entries);
    prefer_huge_pages(matrix.innerIndexPtr(), entries);
    prefer_huge_pages(matrix.valuePtr(), entries);
  }

  void grow() {
    if (count_ == most) fail_too_large();
    make_room(matrix_, std::min(count_ + count_ / 2 + 1024, most));
  }

  /// So far the count for each column has told which column an entry is in; from here it does not.
  void list_columns() {
    columns_.reserve(matrix_.data().size());
    for (int column = 0; column <= last_column_; ++column) {
      columns_.insert(columns_.end(), matrix_.outerIndexPtr()[column + 1], column);
    }
  }

  /// A counting sort, which keeps the order within each column.
  void group_by_column() {
    const int* const starts = matrix_.outerIndexPtr();
    Sparse<Scalar> grouped(matrix_.rows(), matrix_.cols());
    make_room(grouped, count_);
    int* const next = grouped.outerIndexPtr() + 1;
    std::copy_n(starts, matrix_.cols(), next);
    for (Eigen::Index k = 0; k < count_; ++k) {
#ifdef __GNUC__
      // Each entry lands far from the last, so ask early for the places of later ones.
      const int later = next[columns_[std::min(k + 16, count_ - 1)]];
      __builtin_prefetch(grouped.innerIndexPtr() + later, 1);
      __builtin_prefetch(grouped.valuePtr() + later, 1);
#endif
      const int place = next[columns_[k]]++;
      grouped.innerIndexPtr()[place] = matrix_.innerIndexPtr()[k];
      grouped.valuePtr()[place] = matrix_.valuePtr()[k];
    }
    matrix_.swap(grouped);
  }

  /// Cell Ranger lists each column from its last row up.
  bool reverse_if_falling(int first, int end) {
    int* const rows = matrix_.innerIndexPtr();
    if (std::adjacent_find(rows + first, rows + end, std::less_equal<>()) != rows + end)
      return false;
    std::reverse(rows + first, rows + end);
    std::reverse(matrix_.valuePtr() + first, matrix_.valuePtr() + end);
    return true;
  }

  Sparse<Scalar>& matrix_;    // Until `finish`, its outer index holds each column's count.
  std::vector<int> columns_;  // Of each entry; empty while they come in column order.
  Eigen::Index last_column_ = 0;
  Eigen::Index count_ = 0;
};

}  // namespace somnmf::io::detail
