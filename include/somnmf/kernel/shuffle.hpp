#pragma once

#include <algorithm>

#include "somnmf/kernel/pack.hpp"
#include "somnmf/kernel/prefetch.hpp"

namespace somnmf::detail {

/// Transposes the square of `P::kSize` packs.
template <int Group = 1, class P>
SOMNMF_INLINE void transpose_packs(Registers<P, P::kSize>& packs) {
  if constexpr (Group < P::kSize) {
    SOMNMF_UNROLL
    for (int pair = 0; pair < P::kSize / 2; ++pair) {
      const int i = pair + (pair & -Group);
      P::template exchange<Group>(packs[i], packs[i + Group], std::make_index_sequence<P::kSize>{});
    }
    transpose_packs<2 * Group>(packs);
  }
}

/// The pack whose lane i is the sum of the lanes of `term(first + i)`.
template <class P, int Count = P::kSize, class Term>
SOMNMF_INLINE P lane_sums(const Term& term, int first = 0) {
  if constexpr (Count == 1) {
    return term(first);
  } else {
    P low = lane_sums<P, Count / 2>(term, first);
    P high = lane_sums<P, Count / 2>(term, first + Count / 2);
    if constexpr (Count * sizeof(typename P::Scalar) <= 16) {
      return P::add_neighbours(low, high, std::make_index_sequence<P::kSize>{});
    } else {
      P::template exchange<Count / 2>(low, high, std::make_index_sequence<P::kSize>{});
      return low + high;
    }
  }
}

template <int Group = 1, class P>
SOMNMF_INLINE double sum_of_lanes(const P& pack) {
  if constexpr (Group < P::kSize) {
    P low = pack;
    P high = pack;
    P::template exchange<Group>(low, high, std::make_index_sequence<P::kSize>{});
    return sum_of_lanes<2 * Group>(low + high);
  } else {
    typename P::Scalar lanes[P::kSize];
    pack.store(lanes);
    return lanes[0];
  }
}

/// Sets `to[j * to_stride + i] = from[i * from_stride + j]` for i < rows and j < columns. Works in
/// whole packs: it reads past `columns`, and writes zeros past `rows`, up to the next one.
template <class T>
void transpose(InstructionSet set, const T* from, Index from_stride, Index rows, Index columns,
               T* to, Index to_stride, Prefetch* prefetch = nullptr) {
  vectorized<T>(set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    LocalPrefetch ahead(prefetch, from);
    const auto square = [&](Index i, Index j, Index high, Index wide) SOMNMF_LAMBDA {
      Registers<P, P::kSize> packs;
      const T* source = from + i * from_stride + j;
      SOMNMF_UNROLL
      for (int k = 0; k < P::kSize; ++k, source += from_stride) {
        if (k >= high) break;
        packs[k] = P::load(source);
        if (k % 2 == 0) ahead.step(2);
      }
      transpose_packs(packs);
      T* target = to + j * to_stride + i;
      SOMNMF_UNROLL
      for (int k = 0; k < P::kSize; ++k, target += to_stride) {
        if (k >= wide) break;
        packs[k].store(target);
      }
    };
    for (Index i = 0; i < rows; i += P::kSize) {
      Index j = 0;
      // In narrow squares the tests for the edges would cost as much as the shuffles.
      if constexpr (P::kSize == 4) {
        for (; i + 4 <= rows && j + 4 <= columns; j += 4) square(i, j, 4, 4);
      }
      for (; j < columns; j += P::kSize) square(i, j, rows - i, columns - j);
    }
  });
}

}  // namespace somnmf::detail
