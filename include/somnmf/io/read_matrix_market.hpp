#pragma once

#include <istream>
#include <optional>
#include <utility>
#include <vector>

#include "somnmf/io/detail/market/entries.hpp"
#include "somnmf/io/detail/sparse_builder.hpp"
#include "somnmf/io/error.hpp"
#include "somnmf/io/table.hpp"

namespace somnmf::io {

/// Reads only the header of a Matrix Market file.
inline Info read_matrix_market_info(std::istream& in, const ReadOptions& options = {}) {
  return detail::MarketEntries<double>(in, options).info();
}

/// How many entries a Matrix Market file lists for each column, to cut it into even ranges.
inline std::vector<Eigen::Index> count_matrix_market_entries(std::istream& in,
                                                             const ReadOptions& options = {}) {
  detail::MarketEntries<double> entries(in, options);
  const Info info = entries.info();
  detail::require_memory(static_cast<double>(info.columns) * sizeof(Eigen::Index), info.rows,
                         info.columns);
  std::vector<Eigen::Index> counts(info.columns);
  entries.for_each([&](Eigen::Index, Eigen::Index column, double) { ++counts[column]; });
  return counts;
}

/// Reads a Matrix Market file from a stream opened in binary mode. Given a range of columns, it
/// checks the whole file and keeps only those. The table's `Info` is that of the whole.
template <class Scalar = double>
Table<Scalar> read_matrix_market(std::istream& in, const ReadOptions& options = {},
                                 const std::optional<ColumnRange>& columns = {}) {
  detail::MarketEntries<Scalar> entries(in, options);
  Table<Scalar> table{entries.info(), {}};
  const ColumnRange range = detail::checked_range(columns, table.columns);
  const auto read_range = [&](auto store) {
    entries.for_each([&](Eigen::Index i, Eigen::Index j, Scalar value) {
      if (j >= range.first && j < range.first + range.count) store(i, j - range.first, value);
    });
  };

  if (table.sparse) {
    // How many entries fall in a range is not known beforehand.
    const Eigen::Index expected = range.count == table.columns ? table.entries : 0;
    detail::SparseBuilder<Scalar> builder(table.values.template emplace<Sparse<Scalar>>(),
                                          table.rows, range.count, expected,
                                          entries.count_is_plausible());
    read_range([&](Eigen::Index i, Eigen::Index j, Scalar value) { builder.add(i, j, value); });
    builder.finish();
  } else {
    Dense<Scalar> values = detail::allocate_dense<Scalar>(table.rows, range.count);
    // A skew-symmetric array lists every entry but those on the diagonal.
    Eigen::Index listed = 0;
    read_range([&](Eigen::Index i, Eigen::Index j, Scalar value) {
      values(i, j) = value;
      ++listed;
    });
    if (listed < values.size()) values.diagonal(-range.first).setZero();
    table.values = std::move(values);
  }
  return table;
}

}  // namespace somnmf::io
