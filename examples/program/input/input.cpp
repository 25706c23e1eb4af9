#include "input/input.hpp"

#include <algorithm>
#include <filesystem>
#include <numeric>
#include <utility>

#include "input/block_cache.hpp"
#include "input/formats.hpp"
#include "input/select.hpp"
#include "input/source.hpp"
#include "somnmf/io/detail/number.hpp"

namespace input {
namespace {

template <class Scalar>
void check_entry(Scalar value, Index row, Index column, bool allow_missing) {
  if (io::detail::is_finite(value) || (allow_missing && io::detail::is_nan(value))) return;
  const std::string place = " at row " + std::to_string(row) + ", column " +
                            std::to_string(column) + " (counting from 0) ";
  if (io::detail::is_nan(value)) {
    throw Error("the NaN" + place + io::detail::objection_to<double>(value, false));
  }
  throw Error(
      "the entry" + place + "is not finite in " +
      (sizeof(Scalar) == sizeof(float) ? "float; try --precision double" : "double precision"));
}

template <class Matrix>
void check_entries(const Matrix& matrix, Index first_column, bool allow_missing) {
  // One vectorized sum clears almost every matrix.
  if (matrix.size() == 0 || io::detail::is_finite(matrix.sum())) return;
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Eigen::InnerIterator<Matrix> entry(matrix, j); entry; ++entry) {
      check_entry(entry.value(), entry.row(), first_column + j, allow_missing);
    }
  }
}

/// Reads the stored columns that the kept ones lie among, and selects from them.
template <class Matrix>
void read_kept(Store& store, ColumnRange columns, Matrix& matrix) {
  const Selection& kept = store.kept;
  if (!kept.rows && !kept.columns) return store.read(columns, &matrix);
  std::vector<Index> wanted(columns.count);
  std::iota(wanted.begin(), wanted.end(), columns.first);
  if (kept.columns) wanted = picked(*kept.columns, wanted);
  const auto [low, high] = std::minmax_element(wanted.begin(), wanted.end());
  const ColumnRange cover = wanted.empty() ? ColumnRange{} : ColumnRange{*low, *high - *low + 1};
  store.read(cover, &matrix);
  for (Index& column : wanted) column -= cover.first;
  select(matrix, kept.rows, wanted);
}

}  // namespace

std::string file_of(const std::string& path) {
  std::error_code error;
  if (std::filesystem::exists(path, error)) return path;
  for (auto colon = path.find(':', 1); colon != path.npos; colon = path.find(':', colon + 1)) {
    if (std::filesystem::exists(path.substr(0, colon), error)) return path.substr(0, colon);
  }
  return path;
}

ColumnReader::ColumnReader(const std::string& path, const Options& options)
    : ColumnReader(path, Request{options, {}, false, true}) {}

ColumnReader ColumnReader::once(const std::string& path, const Options& options,
                                bool single_precision) {
  return {path, Request{options, {}, single_precision, false}};
}

ColumnReader::ColumnReader(const std::string& path, Request request)
    : name_(file_of(path)), allow_missing_(request.options.missing), in_blocks_(request.in_blocks) {
  if (name_ != path) request.options.matrix = path.substr(name_.size() + 1);
  naming(name_, [&] {
    store_ = open_store(name_, request);
    Info& stored = store_->info;
    Labels row_labels = std::move(stored.row_labels),
           column_labels = std::move(stored.column_labels);
    info_ = stored;
    info_.row_labels = std::move(row_labels);
    info_.column_labels = std::move(column_labels);
    if (store_->kept.rows) info_.rows = static_cast<Index>(store_->kept.rows->size());
    if (store_->kept.columns) info_.columns = static_cast<Index>(store_->kept.columns->size());
    if (!info_.sparse) info_.entries = info_.rows * info_.columns;
    if (info_.rows == 0 || info_.columns == 0) {
      throw Error("the matrix is empty: " + io::detail::shape_text(info_.rows, info_.columns));
    }
  });
  allow_missing_ |= store_->origin.has_gaps;
}

const Origin& ColumnReader::origin() const {
  return store_->origin;
}

void ColumnReader::keep_rows(const std::vector<Index>& rows) {
  store_->kept.rows = store_->kept.rows ? picked(*store_->kept.rows, rows) : rows;
  info_.row_labels = picked(info_.row_labels, rows);
  info_.rows = static_cast<Index>(rows.size());
  if (!info_.sparse) info_.entries = info_.rows * info_.columns;
}

void ColumnReader::keep_columns(const std::vector<Index>& columns) {
  store_->kept.columns = store_->kept.columns ? picked(*store_->kept.columns, columns) : columns;
  info_.column_labels = picked(info_.column_labels, columns);
  info_.columns = static_cast<Index>(columns.size());
  if (!info_.sparse) info_.entries = info_.rows * info_.columns;
}

void ColumnReader::cache_in(const std::string& folder) {
  const bool scans = info_.sparse && store_->kept.columns;
  if (store_->slow || scans) cache_ = std::make_shared<BlockCache>(folder);
}

template <class Matrix>
void ColumnReader::read(ColumnRange columns, Matrix& matrix) const {
  if (cache_ && cache_->load(columns, matrix)) return;
  naming(name_, [&] {
    read_kept(*store_, io::detail::checked_range(columns, info_.columns), matrix);
    if (!store_->checked) check_entries(matrix, columns.first, allow_missing_);
  });
  if (cache_) cache_->keep(columns, matrix);
}

bool ColumnReader::fills_directly() const {
  return dynamic_cast<DenseStore*>(store_.get()) != nullptr && !cache_ && !store_->kept.rows &&
         !store_->kept.columns;
}

bool ColumnReader::fills_by_rows() const {
  return fills_directly() && !static_cast<DenseStore&>(*store_).by_columns;
}

template <class Scalar>
void ColumnReader::fill(ColumnRange columns, Scalar* out) const {
  if (!fills_directly()) {
    const Dense<Scalar> block = dense<Scalar>(columns.first, columns.count);
    std::copy_n(block.data(), block.size(), out);
    return;
  }
  auto& store = static_cast<DenseStore&>(*store_);
  const ColumnRange rows{0, info_.rows};
  naming(name_, [&] {
    store.by_columns ? store.fill(columns, rows, out) : store.fill(rows, columns, out);
  });
}

std::vector<Index> ColumnReader::entries_per_column() const {
  const std::vector<Index> all = naming(name_, [&] { return store_->entries_per_column(); });
  return store_->kept.columns ? picked(all, *store_->kept.columns) : all;
}

template <class Scalar>
Table<Scalar> read(const std::string& path, const Options& options) {
  const auto reader = ColumnReader::once(path, options, std::is_same_v<Scalar, float>);
  Table<Scalar> table{reader.info(), {}};
  if (table.sparse) table.values.template emplace<Sparse<Scalar>>();
  std::visit([&](auto& matrix) { reader.read({0, table.columns}, matrix); }, table.values);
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

template Table<float> read(const std::string&, const Options&);
template Table<double> read(const std::string&, const Options&);
template Dense<float> to_dense(Table<float>);
template Dense<double> to_dense(Table<double>);
template void ColumnReader::read(ColumnRange, Dense<float>&) const;
template void ColumnReader::read(ColumnRange, Dense<double>&) const;
template void ColumnReader::read(ColumnRange, Sparse<float>&) const;
template void ColumnReader::read(ColumnRange, Sparse<double>&) const;
template void ColumnReader::fill(ColumnRange, float*) const;
template void ColumnReader::fill(ColumnRange, double*) const;

}  // namespace input
