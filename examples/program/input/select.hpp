#pragma once

#include <optional>
#include <vector>

#include "input/options.hpp"
#include "somnmf/io/detail/limits.hpp"
#include "somnmf/io/detail/sparse_builder.hpp"

// Some rows and columns of a matrix, none of them twice. No list of rows means all.
namespace input {

using Places = std::optional<std::vector<Index>>;

template <class Scalar>
void select(Dense<Scalar>& matrix, const Places& rows, const std::vector<Index>& columns) {
  const Index height = rows ? static_cast<Index>(rows->size()) : matrix.rows();
  auto part =
      somnmf::io::detail::allocate_dense<Scalar>(height, static_cast<Index>(columns.size()));
  for (Index j = 0; j < part.cols(); ++j) {
    for (Index i = 0; i < height; ++i) part(i, j) = matrix(rows ? (*rows)[i] : i, columns[j]);
  }
  matrix.swap(part);
}

template <class Scalar>
void select(Sparse<Scalar>& matrix, const Places& rows, const std::vector<Index>& columns) {
  std::vector<Index> new_row(matrix.rows(), -1);
  const Index height = rows ? static_cast<Index>(rows->size()) : matrix.rows();
  for (Index i = 0; i < height; ++i) new_row[rows ? (*rows)[i] : i] = i;
  Sparse<Scalar> part;
  somnmf::io::detail::SparseBuilder<Scalar> builder(part, height,
                                                    static_cast<Index>(columns.size()), 0, false);
  for (Index j = 0; j < part.cols(); ++j) {
    for (typename Sparse<Scalar>::InnerIterator entry(matrix, columns[j]); entry; ++entry) {
      if (new_row[entry.row()] >= 0) builder.add(new_row[entry.row()], j, entry.value());
    }
  }
  builder.finish();
  matrix.swap(part);
}

template <class Item>
std::vector<Item> picked(const std::vector<Item>& items, const std::vector<Index>& places) {
  std::vector<Item> result;
  for (std::size_t k = 0; k < places.size() && !items.empty(); ++k)
    result.push_back(items[places[k]]);
  return result;
}

}  // namespace input
