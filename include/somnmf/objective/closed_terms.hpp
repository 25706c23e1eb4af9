#pragma once

#include <limits>
#include <vector>

#include "somnmf/data/sweep.hpp"
#include "somnmf/kernel/buffer.hpp"
#include "somnmf/kernel/multiply.hpp"

namespace somnmf::detail {

/// Terms of the objective that need no pass over V: for each column, slope·x + xᵀ G x / 2, with G
/// a full matrix or a diagonal one. They are the penalties, and what a V of zeros would give.
template <class T>
class ClosedTerms {
 public:
  /// Which sums to touch, and whether they hold anything yet.
  struct Target {
    bool push;
    bool value;
    Curvature curvature;
    bool overwrite;
  };

  SOMNMF_COLD explicit ClosedTerms(Index rank) : rank_(rank), slope_(rank), diagonal_(rank) {
    for (Index r = 0; r < rank; ++r) set(r, 0, 0);
  }

  Index rank() const { return rank_; }

  void set(Index r, double slope, double diagonal) {
    slope_[r] = static_cast<T>(slope);
    diagonal_[r] = static_cast<T>(diagonal);
  }
  /// A G that `is_signed` has negative entries, and so may the push.
  void set_gram(const std::vector<double>& gram, bool is_signed = false) {
    signed_ = is_signed;
    std::copy(gram.begin(), gram.end(), gram_.reserve(rank_ * rank_));
  }

  /// `u` is that of the curvature, and `spare` has room for a tile.
  SOMNMF_APART void add(InstructionSet set, const T* x, const T* u, const Sums<T>& sums,
                        const Target& to, T* spare) const {
    const bool gram_is_all = has_gram() && (to.overwrite || signed_) && !to.value;
    if (to.push && gram_is_all) {
      times_gram(set, x, sums.push, !to.overwrite);
    } else if (to.push || to.value) {
      if (has_gram()) times_gram(set, x, spare, false);
      add_first_order(set, x, has_gram() ? spare : nullptr, sums, to);
    }
    if (to.curvature != Curvature::None) add_curvature(set, u, sums.curvature, to);
  }

 private:
  bool has_gram() const { return gram_.data() != nullptr; }

  void times_gram(InstructionSet set, const T* x, T* to, bool accumulate) const {
    multiply_tile(set, gram_.data(), rank_, rank_, x, to, accumulate);
  }

  void add_first_order(InstructionSet set, const T* x, const T* gram_x, const Sums<T>& sums,
                       const Target& to) const {
    vectorized<T>(set, [=, rank = rank_, slope = slope_.data(),
                        diagonal = diagonal_.data()](auto tag) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      for (Index lane = 0; lane < kTile<T>; lane += P::kSize) {
        P value;
        for (Index r = 0, at = lane; r < rank; ++r, at += kTile<T>) {
          const P entry = P::load(x + at);
          const P growth = gram_x ? P::load(gram_x + at) : diagonal[r] * entry;
          value = fma(entry, fma(growth, P(0.5), P(slope[r])), value);
          if (!to.push) continue;
          // Hidden entries were subtracted before this is added, which can round below zero.
          const P push = growth + slope[r];
          (to.overwrite ? push : max(push + P::load(sums.push + at), P(0))).store(sums.push + at);
        }
        if (to.value) (P::load(sums.value + lane) + value).store(sums.value + lane);
      }
    });
  }

  void add_curvature(InstructionSet set, const T* u, T* curvature, const Target& to) const {
    if (to.curvature == Curvature::PerColumn && has_gram()) {
      return times_gram(set, u, curvature, !to.overwrite);
    }
    // The margin keeps a curvature above the noise that subtracting hidden entries leaves.
    const T margin = to.overwrite ? 1 : 1 + 32 * std::numeric_limits<T>::epsilon();
    const auto hessian = [&](Index r, Index s) {
      if (!has_gram()) return r == s ? diagonal_[r] : T{0};
      return gram_[r * rank_ + s] * (r == s ? margin : 1);
    };
    for (Index r = 0; r < rank_; ++r) {
      if (to.curvature == Curvature::Full) {
        for (Index s = has_gram() ? 0 : r; s <= r; ++s) {
          add_row(set, hessian(r, s), nullptr, to.overwrite,
                  curvature + (triangle(r) + s) * kTile<T>);
        }
        continue;
      }
      T term = hessian(r, r);
      if (to.curvature == Curvature::Shared) {
        term *= u[r];
        for (Index s = 0; s < rank_ && has_gram(); ++s) {
          if (s != r) term += hessian(r, s) * u[s];
        }
      }
      const T* factors = to.curvature == Curvature::PerColumn ? u + r * kTile<T> : nullptr;
      add_row(set, term, factors, to.overwrite, curvature + r * kTile<T>);
    }
  }

  /// row += term, times `factors` if there are any.
  SOMNMF_APART static void add_row(InstructionSet set, T term, const T* factors, bool overwrite,
                                   T* row) {
    for_each_pack<T>(set, 1, [=](auto tag, Index, Index at) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      const P before = overwrite ? P(0) : P::load(row + at);
      fma(P(term), factors ? P::load(factors + at) : P(1), before).store(row + at);
    });
  }

  Index rank_;
  Buffer<T> slope_;
  Buffer<T> diagonal_;
  Buffer<T> gram_;
  bool signed_ = false;
};

}  // namespace somnmf::detail
