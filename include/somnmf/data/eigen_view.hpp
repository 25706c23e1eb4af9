#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cstdint>
#include <memory>
#include <type_traits>

#include "somnmf/data/matrix_view.hpp"

namespace somnmf::detail {

template <class Matrix>
inline constexpr bool kIsSparse = std::is_same_v<typename Matrix::StorageKind, Eigen::Sparse>;

/// Whether a matrix hands out its memory. Eigen's flags claim it for blocks and views that do not.
template <class Matrix, class = void>
inline constexpr bool kHasValues = false;
template <class Matrix>
inline constexpr bool
    kHasValues<Matrix, std::void_t<decltype(std::declval<const Matrix&>().valuePtr())>> = true;

template <class Matrix, class = void>
inline constexpr bool kHasData = false;
template <class Matrix>
inline constexpr bool
    kHasData<Matrix, std::void_t<decltype(std::declval<const Matrix&>().data())>> = true;

template <class Matrix>
inline constexpr bool kShowsMemory = kIsSparse<Matrix> ? kHasValues<Matrix> : kHasData<Matrix>;
/// A transpose declares these members whether or not its operand has them.
template <class Operand>
inline constexpr bool kShowsMemory<Eigen::Transpose<Operand>> =
    kShowsMemory<std::remove_const_t<Operand>>;

/// Whether the library can read a matrix's own memory as T, in this order.
template <class T, bool RowMajor, class Matrix>
constexpr bool is_viewable() {
  if constexpr (!std::is_same_v<typename Matrix::Scalar, T> ||
                bool{Matrix::IsRowMajor} != RowMajor || !kShowsMemory<Matrix>) {
    return false;
  } else if constexpr (kIsSparse<Matrix>) {
    return (Matrix::Flags & Eigen::CompressedAccessBit) != 0 && !Matrix::IsVectorAtCompileTime &&
           sizeof(typename Matrix::StorageIndex) >= 4;
  } else {
    return (Matrix::Flags & Eigen::DirectAccessBit) != 0 && Matrix::InnerStrideAtCompileTime == 1;
  }
}

/// A view of the matrix's memory if it can be read as it is, or else of an evaluated copy.
template <class T, bool RowMajor, class Matrix>
MatrixView<T> view_of(const Matrix& matrix) {
  constexpr int kOrder = RowMajor ? Eigen::RowMajor : Eigen::ColMajor;
  MatrixView<T> view;
  if constexpr (is_viewable<T, RowMajor, Matrix>()) {
    view.rows = matrix.rows();
    view.columns = matrix.cols();
    view.row_major = RowMajor;
    if constexpr (kIsSparse<Matrix>) {
      view.sparse = true;
      view.wide_indices = sizeof(typename Matrix::StorageIndex) == 8;
      view.values = matrix.valuePtr();
      view.starts = matrix.outerIndexPtr();
      view.counts = matrix.innerNonZeroPtr();
      view.indices = matrix.innerIndexPtr();
    } else {
      view.values = matrix.data();
      view.line_stride = matrix.outerStride();
    }
  } else {
    using Copy = std::conditional_t<kIsSparse<Matrix>, Eigen::SparseMatrix<T, kOrder, std::int64_t>,
                                    Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, kOrder>>;
    const auto copy = std::make_shared<const Copy>(matrix.template cast<T>());
    view = view_of<T, RowMajor>(*copy);
    view.owner = copy;
  }
  return view;
}

template <class T, class Matrix>
MatrixView<T> view_of(const Matrix& matrix) {
  return view_of<T, bool{Matrix::IsRowMajor}>(matrix);
}

}  // namespace somnmf::detail
