#pragma once

#include <algorithm>

#include "somnmf/data/matrix_view.hpp"
#include "somnmf/kernel/rows.hpp"
#include "somnmf/loss/entry_loss.hpp"

namespace somnmf::detail {

/// The factor being updated. W is held transposed, so its update is that of H on Vᵀ; "column"
/// means a column of the factor as it is held.
enum Side { kSideH, kSideW };

constexpr Side other(Side side) {
  return side == kSideH ? kSideW : kSideH;
}

/// A view of a `rank` × `length` matrix stored as [tile][component][lane]. Padding lanes are zero.
template <class T>
struct Tiles {
  const T* data = nullptr;
  Index rank = 0;
  Index length = 0;

  Index count() const { return divide_up(length, kTile<T>); }
  Index tile_size() const { return rank * kTile<T>; }
  Index lanes(Index tile) const { return std::min(kTile<T>, length - tile * kTile<T>); }
  const T* tile(Index index) const { return data + index * tile_size(); }
  Index offset(Index component, Index column) const {
    return column / kTile<T> * tile_size() + component * kTile<T> + column % kTile<T>;
  }
  /// `first` must begin a tile.
  Tiles columns(Index first, Index columns) const {
    return {data ? data + first * rank : nullptr, rank, columns};
  }
};

/// What a sweep gathers of each column's Hessian.
enum class Curvature {
  None,
  Shared,     ///< Its product with a vector u that all columns share.
  PerColumn,  ///< Its product with the column's own u.
  Diagonal,
  Full,  ///< Its lower triangle, by rows.
};

/// How a sweep reports the loss: in lanes of which only the sum has a meaning, or by column.
enum class Value { None, Total, ByColumn };

/// One pass over V, with the model y = fixedᵀ x.
template <class T>
struct Sweep {
  Side side = kSideH;
  Tiles<T> fixed;
  Tiles<T> x;
  /// Null asks for the plain product fixed · V, in `pull`. V must then have no weights.
  const EntryLoss<T>* loss = nullptr;
  bool pull = true;
  bool push = false;
  Value value = Value::None;
  Curvature curvature = Curvature::None;
  const T* model_of_u = nullptr;  ///< fixedᵀ u, for `Curvature::Shared`.
  Tiles<T> u = {};                ///< For `Curvature::PerColumn`.
  /// Whether sparse data visits the zeros that it does not store. Otherwise each stored entry's
  /// terms are given relative to a zero's.
  bool with_zeros = false;

  /// The other side's plain product with `factor`.
  Sweep reversed(const Tiles<T>& factor) const {
    Sweep back;
    back.side = other(side);
    back.fixed = factor;
    back.x = fixed;
    return back;
  }

  Index rank() const { return fixed.rank; }
  Index curvature_rows() const {
    if (curvature == Curvature::None) return 0;
    return curvature == Curvature::Full ? triangle(rank()) : rank();
  }
  /// The rows of `Sums` that the sweep fills, and those that it has room for.
  Index filled_rows() const { return loss ? all_rows() - (push ? 0 : rank()) : rank(); }
  Index all_rows() const { return 2 * rank() + 1 + curvature_rows(); }
};

/// The sums over V for one tile of columns, as rows of `kTile<T>` lanes. The gradient of the loss
/// is `push - pull`.
template <class T>
struct Sums {
  Sums(T* rows, const Sweep<T>& sweep)
      : pull(rows),
        value(pull + sweep.rank() * kTile<T>),
        curvature(value + kTile<T>),
        push(curvature + sweep.curvature_rows() * kTile<T>) {}

  T* pull;
  T* value;
  T* curvature;
  T* push;
};

enum class Storage { Dense, Sparse, Other };

/// V, as the objective sees it.
template <class T>
class Data {
 public:
  /// Receives each tile's finished sums, on any thread. It may overwrite them and that tile of x.
  using Visit = FunctionRef<void(Index tile, T* sums, int thread)>;

  virtual ~Data() = default;

  virtual Totals totals() = 0;
  virtual void sweep(const Sweep<T>& sweep, Visit visit) = 0;
  /// A plain product whose `visit` writes each tile of `written`, and then the other side's plain
  /// product with `written`: the first relays to the second. A storage may make both in one pass.
  virtual void relay(const Sweep<T>& first, Visit visit, const Tiles<T>& written, Visit then) {
    sweep(first, visit);
    sweep(first.reversed(written), then);
  }
  virtual Storage storage() const { return Storage::Other; }
};

/// Given KL's pull and curvature for one row of a tile, moves that row and says by how much. Dense
/// and sparse data have a `descend`, which goes through the rows and keeps the model current.
template <class T>
using RowMove = FunctionRef<void(Index tile, Index row, const T* pull, const T* curvature, T* by)>;

}  // namespace somnmf::detail
