#pragma once

#include <algorithm>

#include "somnmf/kernel/shuffle.hpp"

namespace somnmf::detail {

/// Consecutive tiles, each `rows` rows of `kTile<T>` lanes. The kernels here sum in T, so callers
/// pass a few tiles at a time and keep the total in double.
struct TileRun {
  const void* data;
  Index rows;
  Index tiles;
};

/// Adds each row's sum to `sums[i]` and its sum of squares to `sums[rows + i]`.
template <class T>
void add_row_sums(InstructionSet set, TileRun run, double* sums) {
  const T* data = static_cast<const T*>(run.data);
  const Index rows = run.rows;
  const Index tiles = run.tiles;
  vectorized<T>(set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index i = 0; i < rows; ++i) {
      P sum;
      P square;
      for (Index tile = 0; tile < tiles; ++tile) {
        const T* row = data + (tile * rows + i) * kTile<T>;
        for (Index lane = 0; lane < kTile<T>; lane += 2 * P::kSize) {
          const P x = P::load(row + lane);
          const P y = P::load(row + lane + P::kSize);
          sum = sum + (x + y);
          square = square + fma(x, x, y * y);
        }
      }
      sums[i] += sum_of_lanes(sum);
      sums[rows + i] += sum_of_lanes(square);
    }
  });
}

/// With d the difference of row i of `a` from that of `b`, adds a·a, a·d and d·d to `sums[3 * i]`
/// and on. Unlike a·b, they keep their digits when the rows are alike.
template <class T>
void add_row_changes(InstructionSet set, TileRun a, TileRun b, double* sums) {
  vectorized<T>(set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index i = 0; i < a.rows; ++i) {
      Registers<P, 3> own;
      for (Index tile = 0; tile < a.tiles; ++tile) {
        const Index row = (tile * a.rows + i) * kTile<T>;
        for (Index at = row; at < row + kTile<T>; at += P::kSize) {
          const P x = P::load(static_cast<const T*>(a.data) + at);
          const P change = x - P::load(static_cast<const T*>(b.data) + at);
          own[0] = fma(x, x, own[0]);
          own[1] = fma(x, change, own[1]);
          own[2] = fma(change, change, own[2]);
        }
      }
      SOMNMF_UNROLL
      for (int k = 0; k < 3; ++k) sums[3 * i + k] += sum_of_lanes(own[k]);
    }
  });
}

/// Adds the dot product of row i of `a` and row j of `b` to `dots[i * b.rows + j]`. If they are the
/// same tiles, it may leave out j > i.
template <class T>
void add_dots(InstructionSet set, TileRun a, TileRun b, double* dots) {
  vectorized<T>(set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    constexpr int kHigh = 4;
    constexpr int kWide = P::kBlock;
    const auto row = [](const TileRun& run, Index i) SOMNMF_LAMBDA {
      return static_cast<const T*>(run.data) + (i < run.rows ? i : 0) * kTile<T>;
    };
    const bool same = a.data == b.data;
    // The rows are read in an order that the hardware does not foresee, so fetch the tiles after
    // these.
    const Index blocks = divide_up(a.rows, kHigh) * (divide_up(b.rows, kWide) + 1) / (same ? 2 : 1);
    Prefetch ahead(row(b, 0) + b.tiles * b.rows * kTile<T>,
                   std::min(b.rows * Index{sizeof(P)} / (kWide / 2 * blocks) + 1, kCacheLine));
    // A panel of b stays in the second-level cache while all of a passes it.
    constexpr Index kPanel = 64;
    const Index a_blocks = divide_up(a.rows, kHigh);
    for (Index turn = 0; turn < divide_up(b.rows, kPanel) * a_blocks; ++turn) {
      const Index i = turn % a_blocks * kHigh;
      const Index panel = turn / a_blocks * kPanel;
      const Index end = std::min({panel + kPanel, b.rows, same ? i + kHigh : b.rows});
      for (Index j = panel; j < end; j += kWide) {
        Registers<P, kHigh * kWide> sums;
        const T* operands[kHigh + kWide];
        SOMNMF_UNROLL
        for (int k = 0; k < kHigh + kWide; ++k) {
          operands[k] = k < kHigh ? row(a, i + k) : row(b, j + k - kHigh);
        }
        for (Index tile = 0; tile < a.tiles; ++tile) {
          const Index first = tile * a.rows * kTile<T>;
          const Index shift = tile * (b.rows - a.rows) * kTile<T>;
          for (Index lane = first; lane < first + kTile<T>; lane += P::kSize) {
            SOMNMF_UNROLL
            for (int k = 0; k < kHigh * kWide; ++k) {
              if (k % 8 == 0) ahead.step();
              sums[k] = fma(P::load(operands[k / kWide] + lane),
                            P::load(operands[kHigh + k % kWide] + lane + shift), sums[k]);
            }
          }
        }
        T totals[kHigh * kWide];
        SOMNMF_UNROLL
        for (int k = 0; k < kHigh * kWide; k += P::kSize) {
          lane_sums<P>([&](int n) SOMNMF_LAMBDA { return sums[n]; }, k).store(totals + k);
        }
        for (int k = 0; k < kHigh * kWide; ++k) {
          if (i + k / kWide < a.rows && j + k % kWide < b.rows) {
            dots[(i + k / kWide) * b.rows + j + k % kWide] += totals[k];
          }
        }
      }
    }
  });
}

/// The dot product of `count` scalars, a whole number of tile rows.
template <class T>
double dot(InstructionSet set, const T* a, const T* b, Index count) {
  double total = 0;
  vectorized<T>(set, [&](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    Registers<P, 4> sums;
    for (Index i = 0; i < count; i += 4 * P::kSize) {
      SOMNMF_UNROLL
      for (int k = 0; k < 4; ++k) {
        sums[k] = fma(P::load(a + i + k * P::kSize), P::load(b + i + k * P::kSize), sums[k]);
      }
    }
    total = sum_of_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
  });
  return total;
}

}  // namespace somnmf::detail
