#pragma once

#include "somnmf/kernel/shuffle.hpp"

namespace somnmf::detail {

/// Calls `body(tag, row, offset)` for each pack of a tile of `rows` rows.
template <class T, class Body>
SOMNMF_INLINE void for_each_pack(InstructionSet set, Index rows, const Body& body) {
  vectorized<T>(set, [&](auto tag) SOMNMF_LAMBDA {
    const Body local = body;  // A copy lives in registers, where no store can alias it.
    for (Index row = 0; row < rows; ++row) {
      for (Index lane = 0; lane < kTile<T>; lane += decltype(tag)::Pack::kSize) {
        local(tag, row, row * kTile<T> + lane);
      }
    }
  });
}

/// a / b for b >= 0, without NaN: 0 / 0 is zero, and any other a / 0 is huge.
template <class P>
SOMNMF_INLINE P quotient(const P& a, const P& b) {
  constexpr auto kSmall = 16 * std::numeric_limits<typename P::Scalar>::min();
  return a * reciprocal(min(max(b, P(kSmall)), P(1 / kSmall)));
}

/// gradient / curvature. Without curvature a step may fall to the floor, but has no bound to rise
/// to.
template <class P>
SOMNMF_INLINE P newton_quotient(const P& gradient, const P& curvature) {
  const P small(16 * std::numeric_limits<typename P::Scalar>::min());
  return quotient(if_greater(curvature, small, gradient, max(gradient, P(0))), curvature);
}

/// to += from, over whole rows of a tile.
template <class T>
void add_rows(InstructionSet set, const T* from, Index rows, T* to) {
  for_each_pack<T>(set, rows, [=](auto tag, Index, Index at) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    (P::load(to + at) + P::load(from + at)).store(to + at);
  });
}

/// to = a * b, for `count` scalars in whole packs.
template <class T>
void multiply_entries(InstructionSet set, const T* a, const T* b, Index count, T* to) {
  vectorized<T>(set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index i = 0; i < count; i += P::kSize) (P::load(a + i) * P::load(b + i)).store(to + i);
  });
}

/// The sum of one row of a tile.
template <class T>
double row_total(InstructionSet set, const T* row) {
  double total = 0;
  vectorized<T>(set, [&](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    P sum;
    for (Index lane = 0; lane < kTile<T>; lane += P::kSize) sum = sum + P::load(row + lane);
    total = sum_of_lanes(sum);
  });
  return total;
}

/// Zeroes the lanes from `lanes` on.
template <class T>
void clear_padding(T* tile, Index rows, Index lanes) {
  if (lanes == kTile<T>) return;
  for (Index row = 0; row < rows; ++row) {
    std::fill(tile + row * kTile<T> + lanes, tile + (row + 1) * kTile<T>, T{0});
  }
}

/// Where row i of a packed lower triangle begins; also the size of a triangle of i rows.
constexpr Index triangle(Index i) {
  return i * (i + 1) / 2;
}

}  // namespace somnmf::detail
