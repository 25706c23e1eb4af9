#pragma once

#include <Eigen/Core>
#include <functional>

#include "somnmf/data/dense.hpp"
#include "somnmf/data/eigen_view.hpp"
#include "somnmf/data/kept_blocks.hpp"
#include "somnmf/data/lines.hpp"
#include "somnmf/data/sharded.hpp"
#include "somnmf/kernel/refuse.hpp"

namespace somnmf {

/// V with a weight for each entry; see `weighted`.
template <class Values, class Weights>
struct Weighted {
  using Scalar = typename Values::Scalar;

  const Values& values;
  const Weights& weights;
};

/// Multiplies each entry's loss by a weight of at least 0; a weight of 0, or `false`, hides it.
/// Either matrix may be dense or sparse. The result refers to both, so pass it straight to a call.
template <class Values, class Weights>
Weighted<Values, Weights> weighted(const Eigen::EigenBase<Values>& values,
                                   const Eigen::EigenBase<Weights>& weights) {
  return {values.derived(), weights.derived()};
}

/// A V that is too large for memory, loaded a block of columns at a time on every pass.
template <class Matrix>
struct ColumnBlocks {
  using Scalar = typename Matrix::Scalar;

  Eigen::Index rows = 0;
  Eigen::Index columns = 0;
  /// Rounded down to a multiple of 64, and at least 64.
  Eigen::Index block_columns = 0;
  std::function<Matrix(Eigen::Index first, Eigen::Index count)> load;
  /// Memory in which a fit may keep sparse blocks, packed, and so load each of them once. Counts
  /// take under 5 bytes an entry in blocks of some thousand columns.
  Eigen::Index keep_bytes = 0;
};

namespace detail {

/// Lets a later header add an overload of `source_of`.
struct InputTag {};

/// A source whose storage shows in its type.
template <class T, bool Sparse>
struct PlainSource : Source<T> {};

template <class Values>
auto empty_source(Index rows, Index columns) {
  using T = typename Values::Scalar;
  static_assert(std::is_same_v<T, float> || std::is_same_v<T, double>,
                "somnmf: V must hold float or double; convert it with .cast<double>()");
  Source<T> source;
  source.rows = rows;
  source.columns = source.all_columns = source.block_columns = columns;
  source.sparse = kIsSparse<Values>;
  if constexpr (kIsSparse<Values>) {
    source.pack = &pack_sparse<T>;
  } else {
    source.pack = &pack_dense<T>;
  }
  return source;
}

template <class Derived>
auto source_of(const Eigen::EigenBase<Derived>& V, InputTag /*tag*/) {
  using T = typename Derived::Scalar;
  Source<T> source = empty_source<Derived>(V.rows(), V.cols());
  Piece<T> piece{view_of<T>(V.derived()), {}};
  // The work in double takes over what the work in float has packed.
  if constexpr (kIsSparse<Derived>) piece.buckets = std::make_shared<BucketPair>();
  source.load = [piece](Index, Index) { return piece; };
  return PlainSource<T, kIsSparse<Derived>>{std::move(source)};
}

template <class Values, class Weights>
auto source_of(const Weighted<Values, Weights>& V, InputTag /*tag*/) {
  using T = typename Values::Scalar;
  Source<T> source = empty_source<Values>(V.values.rows(), V.values.cols());
  source.has_weights = true;
  const Piece<T> piece{view_of<T>(V.values), view_of<T, bool{Values::IsRowMajor}>(V.weights)};
  source.load = [piece](Index, Index) {
    if (piece.weights->rows != piece.values.rows ||
        piece.weights->columns != piece.values.columns) {
      refuse({"the weights are ", piece.weights->rows, " x ", piece.weights->columns,
              ", but must have the shape of V, ", piece.values.rows, " x ", piece.values.columns});
    }
    return piece;
  };
  return source;
}

template <class Matrix>
auto source_of(const ColumnBlocks<Matrix>& V, InputTag /*tag*/) {
  using T = typename Matrix::Scalar;
  constexpr Index kUnit = kTile<float>;
  Source<T> source = empty_source<Matrix>(V.rows, V.columns);
  source.block_columns = std::max(V.block_columns / kUnit, Index{1}) * kUnit;
  source.shard = &make_sharded<T>;
  source.load = [&V](Index first, Index count) {
    if (!V.load) refuse({"ColumnBlocks::load is empty; it must return a block of columns"});
    const auto block = std::make_shared<const Matrix>(V.load(first, count));
    if (block->rows() != V.rows || block->cols() != count) {
      refuse({"ColumnBlocks::load returned a block of ", block->rows(), " x ", block->cols(),
              " at column ", first, "; it must be ", V.rows, " x ", count});
    }
    Piece<T> piece{view_of<T>(*block), {}};
    if (!piece.values.owner) piece.values.owner = block;
    return piece;
  };
  if constexpr (kIsSparse<Matrix>) {
    if (V.keep_bytes > 0) keep_blocks(source, V.keep_bytes);
  }
  return source;
}

/// The same V, to be packed in float. It borrows `wide`.
inline Source<float> narrowed(const Source<double>& wide, Source<float>::Pack pack,
                              Source<float>::Shard shard) {
  const auto from = [](const auto& load) {
    return [&load](auto... columns) {
      const Piece<double> piece = load(columns...);
      return Piece<float>{narrowed(piece.values), {}, piece.buckets};
    };
  };
  Source<float> source{wide, from(wide.load), pack, shard};
  if (wide.load_packed) source.load_packed = from(wide.load_packed);
  if (wide.load_chosen) source.load_chosen = from(wide.load_chosen);
  return source;
}

template <bool Sparse>
Source<float> narrow_source(const PlainSource<double, Sparse>& wide) {
  if constexpr (Sparse) {
    return narrowed(wide, &pack_sparse<float>, nullptr);
  } else {
    return narrowed(wide, &pack_dense<float>, nullptr);
  }
}

template <class T>
Source<float> narrow_source(const Source<T>& wide) {
  using Narrow = std::conditional_t<sizeof(T) == 8, float, T>;
  return narrowed(wide, wide.sparse ? &pack_sparse<Narrow> : &pack_dense<Narrow>,
                  wide.shard ? &make_sharded<Narrow> : nullptr);
}

}  // namespace detail
}  // namespace somnmf
