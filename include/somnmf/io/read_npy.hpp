#pragma once

#include <algorithm>
#include <istream>
#include <optional>
#include <utility>

#include "somnmf/io/detail/npy/entries.hpp"
#include "somnmf/io/detail/row_store.hpp"
#include "somnmf/io/error.hpp"
#include "somnmf/io/table.hpp"

namespace somnmf::io::detail {

inline Info npy_info(const NpyHeader& header, bool transpose) {
  Info info;
  info.rows = transpose ? header.columns : header.rows;
  info.columns = transpose ? header.rows : header.columns;
  info.entries = header.rows * header.columns;
  info.description = "NumPy array of " + header.type.name();
  if (header.shape.size() == 1) info.description += ", 1-dimensional, read as one column";
  if (transpose) info.description += ", transposed";
  return info;
}

/// Fills `values` with the columns from `first` on of a matrix stored in rows of `stride` entries.
template <class Scalar>
void gather_rows(NpyEntries<Scalar>& entries, Eigen::Index stride, Eigen::Index first,
                 bool seekable, Dense<Scalar>& values) {
  constexpr Eigen::Index tile_entries = 1 << 17, tile_width = 1 << 12;
  const Eigen::Index width = seekable ? std::min(values.cols(), tile_width) : values.cols();
  const Eigen::Index height = std::clamp<Eigen::Index>(tile_entries / width, 1, values.rows());
  Dense<Scalar> tile(width, height);
  for (Eigen::Index i = 0; i < values.rows(); i += height) {
    for (Eigen::Index j = 0; j < values.cols(); j += width) {
      const Eigen::Index rows = std::min(height, values.rows() - i);
      const Eigen::Index columns = std::min(width, values.cols() - j);
      for (Eigen::Index k = 0; k < rows; ++k) {
        entries.read((i + k) * stride + first + j, columns, tile.col(k).data());
      }
      copy_transposed(tile.topLeftCorner(columns, rows), values.block(i, j, rows, columns));
    }
  }
}

template <class Scalar>
Table<Scalar> read_npy_entries(std::istream& in, const NpyHeader& header,
                               const ReadOptions& options,
                               const std::optional<ColumnRange>& columns) {
  Table<Scalar> table{npy_info(header, options.transpose), {}};
  const ColumnRange range = checked_range(columns, table.columns);
  Dense<Scalar> values = allocate_dense<Scalar>(table.rows, range.count);

  NpyEntries<Scalar> entries(in, header, options.missing);
  if (header.fortran_order != options.transpose || table.columns == 1 || values.size() == 0) {
    entries.read(range.first * table.rows, values.size(), values.data());
  } else {
    gather_rows(entries, table.columns, range.first, header.seekable, values);
  }
  entries.move_to(table.entries);
  table.values = std::move(values);
  return table;
}

}  // namespace somnmf::io::detail

namespace somnmf::io {

/// Reads only the header of a .npy file.
inline Info read_npy_info(std::istream& in, const ReadOptions& options = {}) {
  return detail::npy_info(detail::read_npy_header(in), options.transpose);
}

/// Reads one array, or a range of its columns, from a stream opened in binary mode, and leaves the
/// stream just after the array. The table's `Info` is that of the whole.
template <class Scalar = double>
Table<Scalar> read_npy(std::istream& in, const ReadOptions& options = {},
                       const std::optional<ColumnRange>& columns = {}) {
  return detail::read_npy_entries<Scalar>(in, detail::read_npy_header(in), options, columns);
}

}  // namespace somnmf::io
