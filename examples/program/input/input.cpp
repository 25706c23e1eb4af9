#include "input/input.hpp"

#include <filesystem>
#include <optional>
#include <utility>

#include "input/block_cache.hpp"
#include "input/source.hpp"
#include "input/tenx.hpp"
#include "somnmf/io/read_delimited.hpp"
#include "somnmf/io/read_matrix_market.hpp"
#include "somnmf/io/read_npy.hpp"

namespace input {
namespace {

namespace io = somnmf::io;

std::optional<TenxFolder> as_folder(const std::string& path) {
  std::error_code error;
  if (path == "-" || !std::filesystem::is_directory(path, error)) return std::nullopt;
  return TenxFolder(path);
}

/// The contents decide, but a damaged .mtx or .npy file must not pass for a table of text.
Format format_of(const Source& source, const std::string& path) {
  const Format format = source.format();
  std::filesystem::path name = path;
  if (name.extension() == ".gz") name = name.stem();
  if (format != Format::Delimited) return format;
  const std::string extension = name.extension().string();
  if (io::detail::is_one_of(extension, {".mtx"})) return Format::MatrixMarket;
  return io::detail::is_one_of(extension, {".npy"}) ? Format::Npy : format;
}

template <class Scalar>
Table<Scalar> read_one_npy(std::istream& in, const Options& options,
                           const std::optional<io::ColumnRange>& columns) {
  Table<Scalar> table = io::read_npy<Scalar>(in, options, columns);
  // Reaching the end also makes zlib verify its checksum.
  if (in.peek() != std::istream::traits_type::eof()) {
    throw io::Error("more bytes follow the array that the header describes");
  }
  return table;
}

template <class Scalar>
Table<Scalar> read_format(Format format, std::istream& in, const Options& options,
                          const std::optional<io::ColumnRange>& columns = {}) {
  if (format == Format::Npy) return read_one_npy<Scalar>(in, options, columns);
  if (format == Format::MatrixMarket) return io::read_matrix_market<Scalar>(in, options, columns);
  return io::read_delimited<Scalar>(in, options);
}

void finish_info(io::Info& info, const Source& source) {
  if (info.rows == 0 || info.columns == 0) {
    throw io::Error("the matrix is empty: " + io::detail::shape_text(info.rows, info.columns));
  }
  if (source.gzipped()) info.description += ", gzipped";
}

template <class Scalar>
Table<Scalar> read_file(const std::string& path, const Options& options) {
  return with_source(path, [&](Source& source) {
    Table<Scalar> table = read_format<Scalar>(format_of(source, path), source.stream(), options);
    finish_info(table, source);
    return table;
  });
}

}  // namespace

template <class Scalar>
Table<Scalar> read(const std::string& path, const Options& options) {
  const auto folder = as_folder(path);
  Table<Scalar> table = read_file<Scalar>(folder ? folder->matrix : path, options);
  if (folder) folder->label(table, options.transpose);
  return table;
}

template <class Scalar>
Dense<Scalar> to_dense(Table<Scalar> table) {
  if (auto* dense = std::get_if<Dense<Scalar>>(&table.values)) return std::move(*dense);
  const auto& sparse = std::get<Sparse<Scalar>>(table.values);
  Dense<Scalar> dense = io::detail::allocate_dense<Scalar>(sparse.rows(), sparse.cols());
  dense = sparse;
  return dense;
}

ColumnReader::ColumnReader(const std::string& path, const Options& options) : options_(options) {
  const auto folder = as_folder(path);
  path_ = folder ? folder->matrix : path;
  std::error_code error;
  if (path_ == "-" || std::filesystem::is_other(path_, error)) {
    throw io::Error(path_ + ": standard input and pipes cannot be read in blocks; give a file");
  }
  info_ = with_source(path_, [&](Source& source) {
    const Format format = format_of(source, path_);
    if (format == Format::Delimited) {
      throw io::Error("delimited text cannot be read in blocks; save it as .npy or Matrix Market");
    }
    io::Info info = format == Format::Npy ? io::read_npy_info(source.stream(), options)
                                          : io::read_matrix_market_info(source.stream(), options);
    finish_info(info, source);
    if (format != Format::Npy || source.gzipped()) cache_ = std::make_shared<BlockCache>();
    return info;
  });
  if (folder) folder->label(info_, options.transpose);
}

template <class Matrix>
Matrix ColumnReader::read_range(io::ColumnRange range) const {
  Matrix block;
  if (cache_ && cache_->load(range, block)) return block;
  with_source(path_, [&](Source& source) {
    auto table = read_format<typename Matrix::Scalar>(format_of(source, path_), source.stream(),
                                                      options_, range);
    if (table.rows != info_.rows || table.columns != info_.columns ||
        table.entries != info_.entries) {
      throw io::Error("the file has changed since it was opened");
    }
    block.swap(std::get<Matrix>(table.values));
  });
  if (cache_) cache_->offer(range, block);
  return block;
}

template <class Scalar>
Dense<Scalar> ColumnReader::dense(Eigen::Index first, Eigen::Index count) const {
  return read_range<Dense<Scalar>>({first, count});
}

template <class Scalar>
Sparse<Scalar> ColumnReader::sparse(Eigen::Index first, Eigen::Index count) const {
  return read_range<Sparse<Scalar>>({first, count});
}

std::vector<Eigen::Index> ColumnReader::entries_per_column() const {
  if (!info_.sparse) return std::vector<Eigen::Index>(info_.columns, info_.rows);
  return with_source(path_, [&](Source& source) {
    return io::count_matrix_market_entries(source.stream(), options_);
  });
}

template Table<float> read(const std::string&, const Options&);
template Table<double> read(const std::string&, const Options&);
template Dense<float> to_dense(Table<float>);
template Dense<double> to_dense(Table<double>);
template Dense<float> ColumnReader::dense(Eigen::Index, Eigen::Index) const;
template Dense<double> ColumnReader::dense(Eigen::Index, Eigen::Index) const;
template Sparse<float> ColumnReader::sparse(Eigen::Index, Eigen::Index) const;
template Sparse<double> ColumnReader::sparse(Eigen::Index, Eigen::Index) const;

}  // namespace input
