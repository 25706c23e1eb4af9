#pragma once

#include <memory>
#include <string>
#include <vector>

#include "input/options.hpp"

// Opens whatever a user points a program at. Every failure is a somnmf::io::Error that starts with
// the file's name. Scalar is float or double.
namespace input {

/// Reads any format of docs/formats.md, which is told from the contents; "-" is standard input.
template <class Scalar>
Table<Scalar> read(const std::string& path, const Options& options = {});

/// The values as a dense matrix, whichever way the file stores them.
template <class Scalar>
Dense<Scalar> to_dense(Table<Scalar> table);

/// The file in a path that may end in ":NAME".
std::string file_of(const std::string& path);

class BlockCache;
class Store;
struct Request;

/// A matrix whose columns are read range by range. Copies share the file.
class ColumnReader {
 public:
  /// Reads the header and the labels only, and refuses a format that must be read whole.
  explicit ColumnReader(const std::string& path, const Options& options = {});

  /// For any format, to read one range in one precision.
  static ColumnReader once(const std::string& path, const Options& options, bool single_precision);

  const Info& info() const { return info_; }
  const Origin& origin() const;
  bool reads_in_blocks() const { return in_blocks_; }

  /// Narrows the matrix to these of its rows, or columns, in this order.
  void keep_rows(const std::vector<Index>& rows);
  void keep_columns(const std::vector<Index>& columns);

  /// Where text must be parsed, or data decompressed, keeps each range in a file in this folder.
  void cache_in(const std::string& folder);

  /// The matrix is sparse if `info().sparse`. The range may be empty.
  template <class Matrix>
  void read(ColumnRange columns, Matrix& matrix) const;

  template <class Scalar>
  Dense<Scalar> dense(Index first, Index count) const {
    Dense<Scalar> matrix;
    read({first, count}, matrix);
    return matrix;
  }
  template <class Scalar>
  Sparse<Scalar> sparse(Index first, Index count) const {
    Sparse<Scalar> matrix;
    read({first, count}, matrix);
    return matrix;
  }

  /// Dense columns in the order of the file, into the caller's memory and with no look at their
  /// values. They come row by row if `fills_by_rows()`.
  template <class Scalar>
  void fill(ColumnRange columns, Scalar* out) const;
  bool fills_by_rows() const;
  /// Whether `fill` needs no memory of its own.
  bool fills_directly() const;

  /// At most how many entries are read for each column. It may take a pass over a sparse file.
  std::vector<Index> entries_per_column() const;

 private:
  ColumnReader(const std::string& path, Request request);

  std::string name_;
  bool allow_missing_;
  bool in_blocks_;
  std::shared_ptr<Store> store_;
  Info info_;
  std::shared_ptr<BlockCache> cache_;
};

}  // namespace input
