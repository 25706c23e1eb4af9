#pragma once

#include "somnmf/objective/constraints.hpp"

namespace somnmf::detail {

/// Which terms the sums take in besides the loss.
enum class Terms {
  None,
  BeyondConstraints,  ///< All but the `l1` and `l2` of each `Constraint`.
  All,
};

/// What an update wants to know of the objective at each of its steps.
template <class T>
struct Request {
  int steps = 1;
  /// Without it, a quadratic problem gives only `pull`, and leaves the Gram matrix, the
  /// constraints and the stiffness to the update.
  bool push = true;
  Terms terms = Terms::All;
  /// Whether `next` is the factor, whose known entries then have no gradient and keep their values.
  bool holds = true;
  /// Whether each step comes with the objective of each column. The last then has nothing else.
  bool checked = false;
  Curvature curvature = Curvature::None;
  /// For the product ∇²Ψ u: a value for each component, or else a factor.
  const T* u = nullptr;
  Index scratch_rows = 0;
};

/// One tile of columns at one step. Arrays are rows of `kTile<T>` lanes, one for each component.
template <class T>
struct Tile {
  InstructionSet set;
  Index index;
  Index rank;
  int step;
  const Constraint<T>* constraints;
  const T* x;
  T* next;  ///< May be `x`.
  /// The gradient is push − pull: the paper's Wᵀ y^(β−1) and Wᵀ (v y^(β−2)), which MU divides.
  const T* pull;
  const T* push;
  const T* curvature;
  const T* u;
  const T* value;
  T* scratch;
  /// The curvature that the terms add to each entry, or null.
  const T* stiffness;
  /// Zero for a known entry and one for a free one, or null. An update that couples a column's
  /// entries must heed it.
  const T* free;
};

template <class T>
using TileStep = FunctionRef<void(const Tile<T>&)>;

}  // namespace somnmf::detail
