#pragma once

// Products of a dictionary with one column. With a single column to work on, the SIMD lanes run
// along the rows.

#include <algorithm>
#include <iterator>
#include <utility>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/shuffle.hpp"

namespace somnmf::detail {

/// The most components that a product takes at once.
constexpr int kSpareComponents = 8;

/// Some of a dictionary's components, each of `length` entries, which fill whole cache lines. The
/// list goes on for `kSpareComponents` more, all zero, so that the products need no edge cases.
template <class T>
struct Components {
  const T* const* columns;
  Index count;
  Index length;
};

/// The least of 0 and these entries, and their greatest magnitude, which is not finite if one is
/// not.
template <class T>
std::pair<T, T> extent_of(InstructionSet set, const T* v, Index length) {
  typename Magnitude<T>::Bits most = 0;
  for (Index i = 0; i < length; ++i) most = std::max(most, Magnitude<T>::of(v[i]));
  T lows[kCacheLine / sizeof(T)] = {};
  vectorized<T>(set, [&](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    P low;
    for (Index i = 0; i < length; i += P::kSize) low = min(low, P::load(v + i));
    low.store(lows);
  });
  return {*std::min_element(std::begin(lows), std::end(lows)), Magnitude<T>::value_of(most)};
}

/// Multiplies the entries by `factor`, and returns the sum of the positive ones.
template <class T>
double rescale(InstructionSet set, T factor, T* v, Index length) {
  double total = 0;
  vectorized<T>(set, [=, &total](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    P sum;
    for (Index i = 0; i < length; i += P::kSize) {
      const P entry = factor * P::load(v + i);
      entry.store(v + i);
      sum = sum + max(entry, P(0));
    }
    total = sum_of_lanes(sum);
  });
  return total;
}

/// y = offset + W x. `x` is as long as the list.
template <class T>
void combine(InstructionSet set, Components<T> W, const T* x, const T* offset, T* y) {
  vectorized<T>(set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    Index r = 0;
    do {
      const T* const* const w = W.columns + r;
      const T *w0 = w[0], *w1 = w[1], *w2 = w[2], *w3 = w[3];
      const P x0(x[r]), x1(x[r + 1]), x2(x[r + 2]), x3(x[r + 3]);
      const T* const from = r == 0 ? offset : y;
      for (Index i = 0; i < W.length; i += P::kSize) {
        const P half = fma(x1, P::load(w1 + i), fma(x0, P::load(w0 + i), P::load(from + i)));
        fma(x3, P::load(w3 + i), fma(x2, P::load(w2 + i), half)).store(y + i);
      }
    } while ((r += 4) < W.count);
  });
}

/// For each component, the sum of `term(w, i)` · w over its packs w, which begin at the rows i.
template <class T, class Term>
void project(InstructionSet set, Components<T> W, double* sums, const Term& term) {
  vectorized<T>(set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index r = 0; r < W.count; r += kSpareComponents) {
      Registers<P, kSpareComponents> dots;
      for (Index i = 0; i < W.length; i += P::kSize) {
        SOMNMF_UNROLL
        for (int k = 0; k < kSpareComponents; ++k) {
          const P w = P::load(W.columns[r + k] + i);
          dots[k] = fma(term(w, i), w, dots[k]);
        }
      }
      SOMNMF_UNROLL
      for (int k = 0; k < kSpareComponents; ++k) sums[r + k] = sum_of_lanes(dots[k]);
    }
  });
}

/// The pack at `from`, of the type of another.
template <class P, class T>
SOMNMF_INLINE P load_like(const P& /*other*/, const T* from) {
  return P::load(from);
}

/// Components that `weighted_gram` takes at once. With four others they fill 16 registers.
constexpr int kGramRows = 3;

/// The lower triangle of Wᵀ Diag(weights) W, by rows of `count + kSpareComponents` entries. It
/// writes up to `kGramRows` further rows, and `scratch` holds as many components.
template <class T>
void weighted_gram(InstructionSet set, Components<T> W, const T* weights, T* scratch, T* gram) {
  vectorized<T>(set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    constexpr int kTaken = 4;
    const Index stride = W.count + kSpareComponents;
    for (Index r = 0; r < W.count; r += kGramRows) {
      for (int k = 0; k < kGramRows; ++k) {
        const T* const w = W.columns[r + k];
        for (Index i = 0; i < W.length; i += P::kSize) {
          (P::load(w + i) * P::load(weights + i)).store(scratch + kGramRows * i + k * P::kSize);
        }
      }
      for (Index s = 0; s < std::min(r + kGramRows, W.count); s += kTaken) {
        Registers<P, kGramRows * kTaken> sums;
        for (Index i = 0; i < W.length; i += P::kSize) {
          SOMNMF_UNROLL
          for (int k = 0; k < kGramRows * kTaken; ++k) {
            sums[k] = fma(P::load(scratch + kGramRows * i + k % kGramRows * P::kSize),
                          P::load(W.columns[s + k / kGramRows] + i), sums[k]);
          }
        }
        SOMNMF_UNROLL
        for (int k = 0; k < kGramRows * kTaken; ++k) {
          gram[(r + k % kGramRows) * stride + s + k / kGramRows] =
              static_cast<T>(sum_of_lanes(sums[k]));
        }
      }
    }
  });
}

}  // namespace somnmf::detail
