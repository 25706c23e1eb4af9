#pragma once

#include "somnmf/objective/constraints.hpp"

namespace somnmf::detail {

/// What an update wants to know of the objective at each of its steps.
template <class T>
struct Request {
  int steps = 1;
  /// Without it, a quadratic problem gives only `pull`, and leaves the Gram matrix to the update.
  bool push = true;
  bool penalties = true;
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
};

template <class T>
using TileStep = FunctionRef<void(const Tile<T>&)>;

}  // namespace somnmf::detail
