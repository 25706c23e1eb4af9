#pragma once

#include <algorithm>
#include <cstdint>

#include "somnmf/kernel/pieces.hpp"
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
/// bytes, so AVX-512 loses where its padding makes them twice as long.
template <class T>
InstructionSet narrowest_for(InstructionSet set, Index width) {
  const bool loses = set == InstructionSet::Avx512 && width <= pack_size<T>(InstructionSet::Avx2);
  return loses ? InstructionSet::Avx2 : set;
}

/// If `Packs` is not zero, a row has so many.
template <int Packs, class P, class T>
SOMNMF_INLINE void paired_dots_of(Pairing<T> p, const T* small, T* dots) {
  constexpr int kGroups = std::max(P::kSize / kGroup, 1);
  if (Packs > 0) p.stride = Index{Packs} * P::kSize;
  for (Index group = 0; group * kGroup < p.count; group += kGroups) {
    Registers<P, kGroups * kGroup> sums;
    SOMNMF_UNROLL
    for (int g = 0; g < kGroups; ++g) {
      const T* const own = small + p.small_row(group + g) * p.stride;
      const T* rows[kGroup];
      SOMNMF_UNROLL
      for (int k = 0; k < kGroup; ++k) {
        rows[k] = p.tall_row((group + g) * kGroup + k);
        if (Packs != 1) rows[k] = opaque(rows[k]);
      }
      const auto add = [&](Index i) SOMNMF_LAMBDA {
        const P x = P::load_once(own + i);
        SOMNMF_UNROLL
        for (int k = 0; k < kGroup; ++k)
          sums[g * kGroup + k] = fma(P::load(rows[k] + i), x, sums[g * kGroup + k]);
      };
      const P x = P::load_once(own);
      SOMNMF_UNROLL
      for (int k = 0; k < kGroup; ++k) sums[g * kGroup + k] = P::load(rows[k]) * x;
      SOMNMF_UNROLL
      for (int pack = 1; pack < Packs; ++pack) add(pack * P::kSize);
      for (Index i = P::kSize; Packs == 0 && i < p.stride; i += P::kSize) add(i);
    }
    SOMNMF_UNROLL
    for (int first = 0; first < kGroups * kGroup; first += P::kSize) {
      lane_sums<P>([&](int k) SOMNMF_LAMBDA { return sums[k]; }, first)
          .store(dots + group * kGroup + first);
    }
  }
}

/// The dot product of each entry's two rows.
template <class T>
void paired_dots(InstructionSet set, const Pairing<T>& pairing, const T* small, T* dots) {
  vectorized<T>(set, [=, &pairing](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    with_packs_in<P>(pairing.stride, [&](auto packs) SOMNMF_LAMBDA {
      paired_dots_of<decltype(packs)::value, P>(pairing, small, dots);
    });
  });
}

/// What `scatter_rows` adds to its second sums, times `second[e]`.
enum class Second { None, Row, SquaredRow };

/// `Packs` packs of the rows. The groups that follow with the same small row are summed in
/// registers, as a sum that went through memory would keep each waiting for the last.
template <Second Kind, int Packs, class P, class T>
SOMNMF_INLINE void scatter_piece(const Pairing<T> p, const T* first, T* first_sums, const T* second,
                                 T* second_sums) {
  constexpr int kSums = Kind == Second::None ? Packs : 2 * Packs;
  for (Index group = 0; group * kGroup < p.count;) {
    const std::uint8_t small = p.small_rows[group];
    const auto sum_at = [=, row = p.small_row(group) * p.stride](int k) SOMNMF_LAMBDA {
      return (k < Packs ? first_sums : second_sums) + row + k % Packs * P::kSize;
    };
    Registers<P, kSums> sums;
    SOMNMF_UNROLL
    for (int k = 0; k < kSums; ++k) sums[k] = P::load(sum_at(k));
    do {
      Registers<P, kSums> terms;
      SOMNMF_UNROLL
      for (int member = 0; member < kGroup; ++member) {
        const Index e = group * kGroup + member;
        const T* const row = Packs == 1 ? p.tall_row(e) : opaque(p.tall_row(e));
        const auto add = [&](int k, const P& a, const P& b) SOMNMF_LAMBDA {
          terms[k] = member == 0 ? a * b : fma(a, b, terms[k]);
        };
        const P factor(first[e]);
        const P other(kSums > Packs ? second[e] : T{0});
        SOMNMF_UNROLL
        for (int k = 0; k < Packs; ++k) {
          const P f =
              kSums > Packs ? P::load_once(row + k * P::kSize) : P::load(row + k * P::kSize);
          add(k, factor, f);
          if constexpr (kSums > Packs) add(Packs + k, Kind == Second::Row ? other : other * f, f);
        }
      }
      SOMNMF_UNROLL
      for (int k = 0; k < kSums; ++k) sums[k] = sums[k] + terms[k];
    } while (++group * kGroup < p.count && p.small_rows[group] == small);
    SOMNMF_UNROLL
    for (int k = 0; k < kSums; ++k) sums[k].store(sum_at(k));
  }
}

/// Adds each entry's tall row, times `first[e]`, to its row of `first_sums`. It can fill
/// `second_sums` from the same loads.
template <Second Kind = Second::None, class T>
void scatter_rows(InstructionSet set, const Pairing<T>& pairing, const T* first, T* first_sums,
                  const T* second = nullptr, T* second_sums = nullptr) {
  vectorized<T>(set, [=, &pairing](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    constexpr int kMost = Kind == Second::None ? 4 : 3;
    for_each_piece<P, kMost>(pairing.stride, [&](auto packs, Index offset) SOMNMF_LAMBDA {
      Pairing<T> piece = pairing;
      piece.tall += offset;
      scatter_piece<Kind, decltype(packs)::value, P>(piece, first, first_sums + offset, second,
                                                     second ? second_sums + offset : nullptr);
    });
  });
}

}  // namespace somnmf::detail
