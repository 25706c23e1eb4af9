#pragma once

namespace somnmf::detail {

/// What the solvers may rely on in a loss. A caller's own has those of a β between 1 and 2.
struct LossTraits {
  /// The loss is homogeneous of this degree in V and the model.
  double beta;

  /// Whether it is a weighted sum of squares, or lies below one that touches it, as Huber's does.
  /// A step's quadratic model is then a majorant, V may be negative, and the model zero.
  constexpr bool is_least_squares() const { return beta == 2; }
  /// Whether each entry pushes with 1, so that the push sums to that of the fixed factor: KL.
  constexpr bool has_constant_push() const { return beta == 1; }
  /// Whether the terms of a V of zeros have a closed sum.
  constexpr bool has_closed_zeros() const { return is_least_squares() || has_constant_push(); }
  constexpr bool is_convex() const { return beta >= 1 && beta <= 2; }
  /// Whether a model of zero is infinitely far from a positive entry.
  constexpr bool needs_positive_model() const { return beta <= 1; }
  /// Whether the loss of a large entry grows at least in proportion to it.
  constexpr bool is_led_by_large_entries() const { return beta >= 1; }
  /// Whether an entry with next to no model pulls without bound, although a zero would not.
  constexpr bool pulls_at_unseen_entries() const { return beta > 0 && beta < 2; }
  /// Whether the faintest entries count at least as much as the largest. A zero then has no loss.
  constexpr bool weighs_faint_entries() const { return beta <= 0; }
};

}  // namespace somnmf::detail
