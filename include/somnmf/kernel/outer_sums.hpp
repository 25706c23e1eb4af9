#pragma once

#include "somnmf/kernel/gather.hpp"

namespace somnmf::detail {

/// `Height` rows, from `row`, of one pack of columns of the outer products of some entries. It may
/// read a few scalars past a tall row, and drops what they give.
template <int Height, class P, class T>
SOMNMF_INLINE void add_outer_block(const Pairing<T>& p, Index begin, Index end, const T* factors,
                                   Index row, Index column, Index rows, T* to) {
  Registers<P, Height> sums;
  do {
    const T* const tall = p.tall_row(begin);
    const P f = factors[begin] * P::load(tall + column);
    const T* const scalars = opaque(tall + row);
    SOMNMF_UNROLL
    for (int r = 0; r < Height; ++r) sums[r] = fma(P(scalars[r]), f, sums[r]);
  } while (++begin < end);
  SOMNMF_UNROLL
  for (int r = 0; r < Height; ++r, to += p.stride) {
    if (r == rows) break;
    (P::load(to) + sums[r]).store(to);
  }
}

/// Adds each entry's factor times the outer product of its tall row to the sum of its small row. A
/// sum is `width` rows of `stride` scalars, right in their lower triangle.
template <class T>
void add_outer_products(InstructionSet set, const Pairing<T>& pairing, const T* factors,
                        Index width, T* sums) {
  vectorized<T>(set, [=, &pairing](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    const Pairing<T> p = pairing;
    for (Index group = 0; group * kGroup < p.count;) {
      // The groups that follow with the same small row are added in registers too.
      const Index small = p.small_row(group);
      const Index begin = group * kGroup;
      while (++group * kGroup < p.count && p.small_row(group) == small) {
      }
      for (Index column = 0; column < width; column += P::kSize) {
        for (Index row = column; row < width; row += 8) {
          T* const to = sums + (small * width + row) * p.stride + column;
          const Index rows = width - row;
          if (rows > 4) {
            add_outer_block<8, P>(p, begin, group * kGroup, factors, row, column, rows, to);
          } else {
            add_outer_block<4, P>(p, begin, group * kGroup, factors, row, column, rows, to);
          }
        }
      }
    }
  });
}

}  // namespace somnmf::detail
