#pragma once

#include <nanobind/ndarray.h>

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cstdint>
#include <optional>
#include <somnmf/somnmf.hpp>

#include "module.hpp"

namespace binding {

/// The arrays of a `_matrices.Stored`, which has checked them. Needs no GIL once it is made.
struct Stored {
  using Array = nb::ndarray<nb::ro, nb::device::cpu>;

  explicit Stored(nb::handle matrix)
      : rows(nb::cast<Eigen::Index>(matrix.attr("shape")[0])),
        columns(nb::cast<Eigen::Index>(matrix.attr("shape")[1])),
        row_major(nb::cast<bool>(matrix.attr("row_major"))),
        sparse(!matrix.attr("starts").is_none()),
        values(nb::cast<Array>(matrix.attr("values"))),
        starts(sparse ? nb::cast<Array>(matrix.attr("starts")) : Array()),
        indices(sparse ? nb::cast<Array>(matrix.attr("indices")) : Array()) {}

  template <class T, int Order>
  auto as_dense() const {
    using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Order>;
    return Eigen::Map<const Matrix>(static_cast<const T*>(values.data()), rows, columns);
  }

  template <class T, int Order, class I>
  auto as_sparse() const {
    const auto* start = static_cast<const I*>(starts.data());
    return Eigen::Map<const Eigen::SparseMatrix<T, Order, I>>(
        rows, columns, start[starts.size() - 1], start, static_cast<const I*>(indices.data()),
        static_cast<const T*>(values.data()));
  }

  Eigen::Index rows;
  Eigen::Index columns;
  bool row_major;
  bool sparse;
  Array values;
  Array starts;
  Array indices;
};

template <class T, int Order, class Use>
auto with_storage_in(const Stored& like, const Use& use) {
  if (!like.sparse) return use([](const Stored& m) { return m.as_dense<T, Order>(); });
  if (like.indices.itemsize() == 4) {
    return use([](const Stored& m) { return m.as_sparse<T, Order, std::int32_t>(); });
  }
  return use([](const Stored& m) { return m.as_sparse<T, Order, std::int64_t>(); });
}

/// Calls `use(map)`, where `map(stored)` gives an Eigen map of any matrix that is stored as `like`.
template <class T, class Use>
auto with_storage(const Stored& like, const Use& use) {
  return like.row_major ? with_storage_in<T, Eigen::RowMajor>(like, use)
                        : with_storage_in<T, Eigen::ColMajor>(like, use);
}

/// Calls `use(T{})` with the scalar of a `_matrices.Data`.
template <class Use>
auto with_scalar(nb::handle data, const Use& use) {
  return nb::cast<bool>(data.attr("single")) ? use(float{}) : use(double{});
}

/// Calls `use(V)` without the GIL, where V maps the memory of a `_matrices.Data`.
template <class T, class Use>
auto with_resident(nb::handle data, const Use& use) {
  const Stored values(data.attr("values"));
  std::optional<Stored> weights;
  if (!data.attr("weights").is_none()) weights.emplace(data.attr("weights"));
  const nb::gil_scoped_release released;
  return with_storage<T>(values, [&](const auto& map) {
    return weights ? use(somnmf::weighted(map(values), map(*weights))) : use(map(values));
  });
}

/// The blocks of a `_matrices.Streamed`. `copy(stored)` turns each into a matrix of its own.
template <class Copy>
auto column_blocks(nb::handle streamed, const Copy& copy) {
  using Matrix = decltype(copy(std::declval<Stored>()));
  return somnmf::ColumnBlocks<Matrix>{nb::cast<Eigen::Index>(streamed.attr("shape")[0]),
                                      nb::cast<Eigen::Index>(streamed.attr("shape")[1]),
                                      nb::cast<Eigen::Index>(streamed.attr("block_columns")),
                                      [streamed, copy](Eigen::Index first, Eigen::Index count) {
                                        const nb::gil_scoped_acquire acquired;
                                        return copy(Stored(streamed.attr("load")(first, count)));
                                      },
                                      nb::cast<Eigen::Index>(streamed.attr("keep_bytes"))};
}

inline bool comes_in_blocks(nb::handle data) {
  return nb::hasattr(data.attr("values"), "load");
}

/// As `with_resident`, for data that comes in blocks.
template <class T, class Use>
auto with_blocks(nb::handle data, const Use& use) {
  const nb::object values = data.attr("values");
  const auto stream = [&](const auto& copy) {
    const auto blocks = column_blocks(values, copy);
    const nb::gil_scoped_release released;
    return use(blocks);
  };
  if (!nb::cast<bool>(values.attr("sparse"))) {
    return stream([](const Stored& m) { return Eigen::MatrixX<T>(m.as_dense<T, 0>()); });
  }
  return stream([](const Stored& m) {
    // Eigen would copy a map entry by entry, into arrays that it grows.
    const auto copy = [](const auto& map) {
      Eigen::SparseMatrix<T, 0, std::int64_t> block(map.rows(), map.cols());
      block.resizeNonZeros(map.nonZeros());
      std::copy_n(map.outerIndexPtr(), map.cols() + 1, block.outerIndexPtr());
      std::copy_n(map.innerIndexPtr(), map.nonZeros(), block.innerIndexPtr());
      std::copy_n(map.valuePtr(), map.nonZeros(), block.valuePtr());
      return block;
    };
    if (m.indices.itemsize() == 4) return copy(m.as_sparse<T, 0, std::int32_t>());
    return copy(m.as_sparse<T, 0, std::int64_t>());
  });
}

template <class T, class Use>
auto with_matrix(nb::handle data, const Use& use) {
  return comes_in_blocks(data) ? with_blocks<T>(data, use) : with_resident<T>(data, use);
}

}  // namespace binding
