#pragma once

#include <type_traits>

#include "somnmf/kernel/base.hpp"

// A loop over the few packs of a row would cost as much as their arithmetic. These give a kernel
// their number as a constant.
namespace somnmf::detail {

template <int Count>
using PackCount = std::integral_constant<int, Count>;

/// Calls `body(packs)`, with zero for a row that is too long.
template <class P, class Body>
SOMNMF_INLINE void with_packs_in(Index stride, const Body& body) {
  if constexpr (sizeof(P) > 16) {
    if (stride == P::kSize) return body(PackCount<1>{});
    if (stride == 2 * P::kSize) return body(PackCount<2>{});
  }
  if constexpr (sizeof(P) == 32) {
    if (stride == 3 * P::kSize) return body(PackCount<3>{});
  }
  body(PackCount<0>{});
}

/// Covers a row with pieces of up to `Most` packs, three or four: calls `body(packs, offset)`.
template <class P, int Most = 3, class Body>
SOMNMF_INLINE void for_each_piece(Index stride, const Body& body) {
  for (Index offset = 0; offset < stride;) {
    const Index left = (stride - offset) / P::kSize;
    const Index packs = left <= Most ? left : (left == Most + 1 ? Most - 1 : Most);
    if (packs == 1) body(PackCount<1>{}, offset);
    if (packs == 2) body(PackCount<2>{}, offset);
    if (packs == 3) body(PackCount<3>{}, offset);
    if constexpr (Most == 4) {
      if (packs == 4) body(PackCount<4>{}, offset);
    }
    offset += packs * P::kSize;
  }
}

}  // namespace somnmf::detail
