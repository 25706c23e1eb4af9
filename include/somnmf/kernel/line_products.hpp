#pragma once

#include <algorithm>
#include <cstdint>

#include "somnmf/kernel/pack.hpp"
#include "somnmf/kernel/pieces.hpp"

namespace somnmf::detail {

/// Compressed lines of a sparse matrix, each of an even length, beside two matrices whose rows have
/// `stride` scalars: one has a row for each line, and the other for each position.
template <class T>
struct SparseLines {
  const Index* starts;
  const std::uint32_t* positions;
  const T* values;
  Index count;
  Index stride;
};

/// Sets each line's row to the sum of its entries times their positions' rows.
template <class T>
void gather_lines(InstructionSet set, const SparseLines<T>& lines, const T* of_positions,
                  T* of_lines) {
  vectorized<T>(set, [=, s = lines](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index line = 0; line < s.count; ++line) {
      for_each_piece<P>(s.stride, [&](auto packs, Index offset) SOMNMF_LAMBDA {
        constexpr int kPacks = decltype(packs)::value;
        Registers<P, 2 * kPacks> sums;  // Two sets, to hide the latency of a sum.
        for (Index e = s.starts[line], end = s.starts[line + 1]; e < end; e += 2) {
          SOMNMF_UNROLL
          for (int k = 0; k < 2 * kPacks; ++k) {
            const T* row = of_positions + offset + s.positions[e + k / kPacks] * s.stride;
            sums[k] =
                fma(P(s.values[e + k / kPacks]), P::load(row + k % kPacks * P::kSize), sums[k]);
          }
        }
        SOMNMF_UNROLL
        for (int k = 0; k < kPacks; ++k) {
          (sums[k] + sums[kPacks + k]).store(of_lines + line * s.stride + offset + k * P::kSize);
        }
      });
    }
  });
}

/// Adds each entry times its line's row to its position's row. Unless it takes `all`, it takes the
/// positions from `low` to below `high`, and the lines must be sorted.
template <class T>
void scatter_lines(InstructionSet set, const SparseLines<T>& lines, const T* of_lines,
                   T* of_positions, bool all, Index low, Index high) {
  vectorized<T>(set, [=, s = lines](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index line = 0; line < s.count; ++line) {
      Index begin = s.starts[line];
      Index end = s.starts[line + 1];
      if (!all) {
        begin = std::lower_bound(s.positions + begin, s.positions + end, low) - s.positions;
        end = std::lower_bound(s.positions + begin, s.positions + end, high) - s.positions;
      }
      for_each_piece<P>(s.stride, [&](auto packs, Index offset) SOMNMF_LAMBDA {
        constexpr int kPacks = decltype(packs)::value;
        Registers<P, kPacks> own;
        SOMNMF_UNROLL
        for (int k = 0; k < kPacks; ++k)
          own[k] = P::load(of_lines + line * s.stride + offset + k * P::kSize);
        for (Index e = begin; e < end; ++e) {
          T* const row = opaque(of_positions + offset + s.positions[e] * s.stride);
          const P value(s.values[e]);
          SOMNMF_UNROLL
          for (int k = 0; k < kPacks; ++k) {
            fma(value, own[k], P::load(row + k * P::kSize)).store(row + k * P::kSize);
          }
        }
      });
    }
  });
}

}  // namespace somnmf::detail
