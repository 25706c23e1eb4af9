#pragma once

#include "somnmf/kernel/pack.hpp"
#include "somnmf/kernel/prefetch.hpp"

namespace somnmf::detail {

/// A matrix whose entries are broadcast: entry (i, k) is `data[i * row_stride + k * step_stride]`.
template <class T>
struct Coefficients {
  const T* data;
  Index row_stride;
  Index step_stride;
};

/// C = A·B, or C += A·B, where the rows of B and C are `width` contiguous lanes.
template <class T>
struct Product {
  Coefficients<T> a;
  const T* b;
  Index b_stride;
  T* c;
  Index c_stride;
  Index rows;
  Index steps;
  Index width;  ///< A whole number of packs.
  bool accumulate;
};

/// A block of a product, held in registers.
template <class P, int Rows, int Packs>
struct RegisterBlock {
  using T = typename P::Scalar;
  Registers<P, Rows * Packs> sums;  ///< Row by row.

  // An implicit constructor would not be forced inline, and GCC would then call those of the packs.
  SOMNMF_INLINE RegisterBlock() {}  // NOLINT(modernize-use-equals-default)

  /// Adds the outer product of a column of A and a row of B.
  SOMNMF_INLINE void add(const T* a, Index row_stride, const T* b) {
    if constexpr (Rows < Packs && sizeof(P) == 32) {
      // Sixteen registers hold these coefficients beside the sums, but not the row.
      Registers<P, Rows> column;
      SOMNMF_UNROLL
      for (int i = 0; i < Rows; ++i) column[i] = P(a[i * row_stride]);
      SOMNMF_UNROLL
      for (int k = 0; k < Rows * Packs; ++k) {
        P& sum = sums[k % Rows * Packs + k / Rows];
        sum = fma(column[k % Rows], P::load(b + k / Rows * P::kSize), sum);
      }
      return;
    }
    Registers<P, Packs> row;
    SOMNMF_UNROLL
    for (int j = 0; j < Packs; ++j) row[j] = P::load(b + j * P::kSize);
    SOMNMF_UNROLL
    for (int i = 0; i < Rows; ++i) {
      const P coefficient(a[i * row_stride]);
      SOMNMF_UNROLL
      for (int j = 0; j < Packs; ++j)
        sums[i * Packs + j] = fma(coefficient, row[j], sums[i * Packs + j]);
    }
  }
};

/// The most rows in a register block.
constexpr Index kBlockRows = 6;

template <int Rows, int Packs, class P, class T>
SOMNMF_INLINE void multiply_block(const Product<T>& p, Index row, Index lane, Prefetch& ahead) {
  const T* a = p.a.data + row * p.a.row_stride;
  const T* b = p.b + lane;
  RegisterBlock<P, Rows, Packs> block;
  Index steps = p.steps;
  do {
    ahead.step(2);
    block.add(a, p.a.row_stride, b);
    a += p.a.step_stride;
    b += p.b_stride;
  } while (--steps > 0);

  // Adding C last makes a long sum a sum of short ones, which keeps float accurate.
  T* const first = p.c + row * p.c_stride + lane;
  const auto for_each_sum = [&](const auto& use) SOMNMF_LAMBDA {
    T* c = first;
    SOMNMF_UNROLL
    for (int k = 0; k < Rows * Packs; ++k) {
      if (k % Packs == 0) c = opaque(k == 0 ? c : c + p.c_stride);
      use(block.sums[k], c + k % Packs * P::kSize);
    }
  };
  if (p.accumulate) for_each_sum([](P& sum, T* c) SOMNMF_LAMBDA { sum = sum + P::load(c); });
  for_each_sum([](P& sum, T* c) SOMNMF_LAMBDA { sum.store(c); });
}

/// Covers the rows with blocks of at most six, of sizes as even as possible.
template <int Packs, class P, class T>
SOMNMF_INLINE void multiply_lanes(const Product<T>& p, Index lane, Prefetch& ahead) {
  for (Index row = 0; row < p.rows;) {
    const Index left = p.rows - row;
    const Index rows = left <= kBlockRows ? left : (left <= 8 ? 4 : (left <= 10 ? 5 : 6));
    if (rows == 6) multiply_block<6, Packs, P>(p, row, lane, ahead);
    if (rows == 5) multiply_block<5, Packs, P>(p, row, lane, ahead);
    if (rows == 4) multiply_block<4, Packs, P>(p, row, lane, ahead);
    if (rows == 3) multiply_block<3, Packs, P>(p, row, lane, ahead);
    if (rows == 2) multiply_block<2, Packs, P>(p, row, lane, ahead);
    if (rows == 1) multiply_block<1, Packs, P>(p, row, lane, ahead);
    row += rows;
  }
}

/// The one product behind every dense pass.
template <class T>
void multiply(InstructionSet set, const Product<T>& product, Prefetch* prefetch = nullptr) {
  vectorized<T>(set, [&](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    const Product<T> p = product;
    LocalPrefetch ahead(prefetch, p.b);
    Index lane = 0;
    if constexpr (sizeof(P) == 32) {
      // Few rows need wider blocks, to hide the latency of their sums.
      for (; p.rows <= 3 && lane + 4 * P::kSize <= p.width; lane += 4 * P::kSize) {
        if (p.rows == 3) multiply_block<3, 4, P>(p, 0, lane, ahead);
        if (p.rows == 2) multiply_block<2, 4, P>(p, 0, lane, ahead);
        if (p.rows == 1) multiply_block<1, 4, P>(p, 0, lane, ahead);
      }
    }
    for (; lane + P::kBlock * P::kSize <= p.width; lane += P::kBlock * P::kSize) {
      multiply_lanes<P::kBlock, P>(p, lane, ahead);
    }
    for (; lane < p.width; lane += P::kSize) multiply_lanes<1, P>(p, lane, ahead);
  });
}

/// The product of a small matrix, stored by rows, with a tile of `steps` rows.
template <class T>
void multiply_tile(InstructionSet set, const T* matrix, Index rows, Index steps, const T* tile,
                   T* to, bool accumulate) {
  multiply(
      set,
      Product<T>{
          {matrix, steps, 1}, tile, kTile<T>, to, kTile<T>, rows, steps, kTile<T>, accumulate});
}

}  // namespace somnmf::detail
