#pragma once

#include <memory>
#include <string>
#include <vector>

#include "somnmf/io/error.hpp"
#include "somnmf/io/table.hpp"

// Opens whatever a user points a program at. Every failure is a somnmf::io::Error that starts with
// the file's name. Scalar is float or double.
namespace input {

using somnmf::io::Dense;
using somnmf::io::Sparse;
using somnmf::io::Table;
using Options = somnmf::io::ReadOptions;

/// Reads delimited text, Matrix Market or .npy, any of them gzipped, or a 10x folder; "-" is
/// standard input. The format is told from the contents.
template <class Scalar>
Table<Scalar> read(const std::string& path, const Options& options = {});

/// The values as a dense matrix, whichever way the file stores them.
template <class Scalar>
Dense<Scalar> to_dense(Table<Scalar> table);

class BlockCache;

/// A .npy file, Matrix Market file or 10x folder that is never held whole.
class ColumnReader {
 public:
  /// Reads the header and the labels only. Refuses delimited text and standard input.
  explicit ColumnReader(const std::string& path, const Options& options = {});

  const somnmf::io::Info& info() const { return info_; }

  /// Columns `first` to `first + count - 1`, where `count` may be zero: `dense` unless
  /// `info().sparse`. Text and gzip must be scanned from the start, so a range of those that is
  /// asked for twice is kept, from then on, in a temporary file.
  template <class Scalar>
  Dense<Scalar> dense(Eigen::Index first, Eigen::Index count) const;
  template <class Scalar>
  Sparse<Scalar> sparse(Eigen::Index first, Eigen::Index count) const;

  /// How many entries each column stores. It takes one pass over a sparse file.
  std::vector<Eigen::Index> entries_per_column() const;

 private:
  template <class Matrix>
  Matrix read_range(somnmf::io::ColumnRange range) const;

  std::string path_;  // Of the matrix itself, in a 10x folder.
  Options options_;
  somnmf::io::Info info_;
  std::shared_ptr<BlockCache> cache_;  // None for a plain .npy file.
};

}  // namespace input
