#pragma once

#include <algorithm>
#include <cstdint>

#include "somnmf/kernel/shuffle.hpp"

namespace somnmf::detail {

/// Entries that share a small row. More would hardly be faster, and would need more padding.
constexpr int kGroup = 4;

/// A list of entries, each of which pairs a row of a tall matrix with its group's row of a small
/// one of `kTile<T>` rows. Rows have `stride` scalars, a whole number of packs, and `count` is a
/// multiple of 16.
template <class T>
struct Pairing {
  const T* tall;
  Index stride;
  const std::uint32_t* tall_rows;
  const std::uint8_t* small_rows;
  Index count;

  SOMNMF_INLINE const T* tall_row(Index entry) const { return tall + tall_rows[entry] * stride; }
  SOMNMF_INLINE Index small_row(Index group) const { return small_rows[group] & (kTile<T> - 1); }
};

/// The instruction set, up to `set`, for rows of `width` scalars. The kernels wait for the rows'
/// bytes, so AVX-512 loses where its padding makes them a third longer: in float, at ranks up to 8
/// and from 17 to 24.
template <class T>
InstructionSet narrowest_for(InstructionSet set, Index width) {
  const auto padded = [width](InstructionSet by) { return round_up(width, pack_size<T>(by)); };
  const bool loses =
      set == InstructionSet::Avx512 && 3 * padded(set) >= 4 * padded(InstructionSet::Avx2);
  return loses ? InstructionSet::Avx2 : set;
}

/// The dot product of each entry's two rows.
template <class T>
void paired_dots(InstructionSet set, const Pairing<T>& pairing, const T* small, T* dots) {
  vectorized<T>(set, [=, &pairing](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    constexpr int kGroups = std::max(P::kSize / kGroup, 1);
    const Pairing<T> p = pairing;
    for (Index group = 0; group * kGroup < p.count; group += kGroups) {
      Registers<P, kGroups * kGroup> sums;
      SOMNMF_UNROLL
      for (int g = 0; g < kGroups; ++g) {
        const T* const own = small + p.small_row(group + g) * p.stride;
        const T* rows[kGroup];
        SOMNMF_UNROLL
        for (int k = 0; k < kGroup; ++k) rows[k] = opaque(p.tall_row((group + g) * kGroup + k));
        Index i = 0;
        do {
          const P x = P::load_once(own + i);
          SOMNMF_UNROLL
          for (int k = 0; k < kGroup; ++k)
            sums[g * kGroup + k] = fma(P::load(rows[k] + i), x, sums[g * kGroup + k]);
        } while ((i += P::kSize) < p.stride);
      }
      SOMNMF_UNROLL
      for (int first = 0; first < kGroups * kGroup; first += P::kSize) {
        lane_sums<P>([&](int k) SOMNMF_LAMBDA { return sums[k]; }, first)
            .store(dots + group * kGroup + first);
      }
    }
  });
}

/// What `scatter_rows` adds to its second sums, times `second[e]`.
enum class Second { None, Row, SquaredRow };

/// Adds each entry's tall row, times `first[e]`, to its row of `first_sums`. It can fill
/// `second_sums` from the same loads.
template <Second Kind = Second::None, class T>
void scatter_rows(InstructionSet set, const Pairing<T>& pairing, const T* first, T* first_sums,
                  const T* second = nullptr, T* second_sums = nullptr) {
  vectorized<T>(set, [=, &pairing](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    constexpr bool kBoth = Kind != Second::None;
    const Pairing<T> p = pairing;
    for (Index group = 0; group * kGroup < p.count; ++group) {
      const Index offset = p.small_row(group) * p.stride;
      T* const to = opaque(first_sums + offset);
      T* const also = kBoth ? opaque(second_sums + offset) : nullptr;
      const T* rows[kGroup];
      Registers<P, 2 * kGroup> factors;
      SOMNMF_UNROLL
      for (int k = 0; k < kGroup; ++k) {
        rows[k] = opaque(p.tall_row(group * kGroup + k));
        factors[k] = P(first[group * kGroup + k]);
        if constexpr (kBoth) factors[kGroup + k] = P(second[group * kGroup + k]);
      }
      Index i = 0;
      do {
        P sum;
        P other;
        SOMNMF_UNROLL
        for (int k = 0; k < kGroup; ++k) {
          const P f = kBoth ? P::load_once(rows[k] + i) : P::load(rows[k] + i);
          sum = fma(factors[k], f, sum);
          if constexpr (Kind == Second::Row) other = fma(factors[kGroup + k], f, other);
          if constexpr (Kind == Second::SquaredRow) other = fma(factors[kGroup + k] * f, f, other);
        }
        // Last, as the next group likely waits for the same sums.
        (P::load(to + i) + sum).store(to + i);
        if constexpr (kBoth) (P::load(also + i) + other).store(also + i);
      } while ((i += P::kSize) < p.stride);
    }
  });
}

}  // namespace somnmf::detail
