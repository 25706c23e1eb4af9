#pragma once

#include <algorithm>
#include <vector>

#include "somnmf/kernel/buffer.hpp"
#include "somnmf/kernel/pack.hpp"

namespace somnmf::detail {

/// A convex quadratic around a point x ≥ 0, under the sweep operator of stepwise regression.
///
/// A variable is either held where it is, or free to move to the minimum. Changing one from held to
/// free or back costs n² operations, and each question about the minimum then takes a single entry.
class Tableau {
 public:
  Tableau(Index capacity, InstructionSet set)
      : set_(set),
        entries_((capacity + 2) * round_up(capacity + 1, kLine)),
        x_(capacity),
        free_(capacity),
        leaves_(capacity) {}

  /// Starts anew with all variables held. The caller then fills in x, the gradient and the Hessian,
  /// whose diagonal is 1 + `ridge`.
  void reset(Index size, double ridge) {
    size_ = size;
    stride_ = round_up(size, kLine);
    ridge_ = ridge;
    std::fill_n(entries_.data(), (size + 2) * stride_, 0.0);
    std::fill_n(free_.begin(), size, 0);
  }
  double& x(Index i) { return x_[i]; }
  double& gradient(Index i) { return row(size_)[i]; }
  double& hessian(Index i, Index j) { return row(i)[j]; }

  /// Frees a held variable, or holds a free one.
  void sweep(Index k) {
    const double sign = free_[k] ? -1 : 1;
    const double pivot = free_[k] ? std::min(row(k)[k], -ridge_) : std::max(row(k)[k], ridge_);
    free_[k] = static_cast<char>(!free_[k]);
    double* const saved = row(size_ + 1);
    std::copy_n(row(k), stride_, saved);
    saved[size_] = gradient(k);
    const double inverse = 1 / pivot;
    vectorized<double>(
        set_, [=, first = row(0), size = size_, stride = stride_](auto tag) SOMNMF_LAMBDA {
          using P = typename decltype(tag)::Pack;
          constexpr int kPacks = kLine / P::kSize;
          // By symmetry, row k holds each row's entry in column k. That of the gradient follows it.
          for (Index j = 0; j < stride; j += kLine) {
            Registers<P, kPacks> change;
            SOMNMF_UNROLL
            for (int p = 0; p < kPacks; ++p)
              change[p] = -inverse * P::load(saved + j + p * P::kSize);
            double* at = first + j;
            for (Index i = 0; i <= size; ++i, at += stride) {
              const P entry(saved[i]);
              SOMNMF_UNROLL
              for (int p = 0; p < kPacks; ++p) {
                fma(entry, change[p], P::load(at + p * P::kSize)).store(at + p * P::kSize);
              }
            }
            SOMNMF_UNROLL
            for (int p = 0; p < kPacks; ++p)
              (-sign * change[p]).store(first + k * stride + j + p * P::kSize);
          }
        });
    for (Index i = 0; i <= size_; ++i) row(i)[k] = sign * inverse * saved[i];
    row(k)[k] = -inverse;
  }

  /// After the caller has given a swept tableau a new x and gradient, sweeps that gradient too.
  void resume() {
    double* const swept = row(size_ + 1);
    for (Index i = 0; i < size_; ++i) swept[i] = free_[i] ? 0 : gradient(i);
    for (Index k = 0; k < size_; ++k) {
      if (free_[k]) subtract(gradient(k), row(k), swept);
    }
    std::copy_n(swept, size_, row(size_));
  }

  /// Moves x to the exact minimum over x ≥ 0, by the active-set method of Lawson and Hanson.
  void minimize() {
    // A guess at the answer's zeros: those that a step of their own would take there.
    for (Index i = 0; i < size_; ++i) leaves_[i] = static_cast<char>(x_[i] <= gradient(i));
    for (Index i = 0; i < size_; ++i) {
      if (free_[i] || x_[i] == 0) continue;
      if (leaves_[i] || row(i)[i] < kDependent) {
        hold_at_zero(i);
      } else {
        sweep(i);
      }
    }
    // Rounding could else free and hold one variable for ever.
    for (Index round = 0; round < kRoundsPerVariable * (size_ + 2); ++round) {
      const Index blocked = advance();
      const Index changed = blocked >= 0 ? blocked : steepest();
      if (changed < 0) return;
      sweep(changed);
    }
  }

  // The rest is about the minimum over the free variables, without bounds.

  /// The curvature along a held variable, if the free ones follow it.
  double curvature(Index held) { return std::max(row(held)[held], ridge_); }
  /// What freeing a variable gains, if it would rise.
  double gain_of_freeing(Index held) { return gain(gradient(held), curvature(held)); }
  /// What taking a free variable to zero costs.
  double cost_of_zeroing(Index free) { return x_[free] * x_[free] / (-2 * row(free)[free]); }
  /// What freeing `held` gains after that.
  double gain_of_replacing(Index free, Index held) {
    const double coupling = row(free)[held] / -row(free)[free];
    return gain(gradient(held) - coupling * x_[free], curvature(held) + coupling * row(free)[held]);
  }

 private:
  static constexpr Index kLine = kCacheLine / sizeof(double);
  static constexpr Index kRoundsPerVariable = 4;
  /// Below this pivot a variable is as good as a combination of the free ones. Sweeping it in and
  /// out again would cost half of the digits.
  static constexpr double kDependent = 1e-8;

  static double gain(double slope, double curvature) {
    return slope < 0 ? slope * slope / (2 * curvature) : 0;
  }

  double* row(Index i) { return entries_.data() + i * stride_; }

  void subtract(double factor, const double* from, double* to) const {
    for (Index j = 0; j < size_; j += 2) {
      // In pairs, which a compiler vectorizes without being asked.
      const double first = to[j] - factor * from[j], second = to[j + 1] - factor * from[j + 1];
      to[j] = first;
      to[j + 1] = second;
    }
  }

  void hold_at_zero(Index held) {
    subtract(x_[held], row(held), row(size_));
    x_[held] = 0;
  }

  /// Moves the free variables towards their minimum, and returns the first to reach zero, or -1.
  Index advance() {
    double* const fall = row(size_);  // A sweep has turned their gradient into this.
    double length = 1;
    Index blocked = -1;
    for (Index i = 0; i < size_; ++i) {
      if (length * fall[i] <= x_[i] || !free_[i]) continue;
      length = x_[i] / fall[i];
      blocked = i;
    }
    for (Index i = 0; i < size_; ++i) {
      const double step = length * fall[i] * free_[i];
      x_[i] = std::max(x_[i] - step, 0.0);
      fall[i] -= step;
    }
    if (blocked >= 0) x_[blocked] = 0;
    return blocked;
  }

  /// The held variable with the most negative gradient, or -1.
  Index steepest() {
    Index best = -1;
    double lowest = 0;
    for (Index i = 0; i < size_; ++i) {
      if (gradient(i) * (1 - free_[i]) >= lowest) continue;
      lowest = gradient(i);
      best = i;
    }
    return best;
  }

  InstructionSet set_;
  Buffer<double> entries_;  ///< The Hessian's rows, the gradient, and a row of scratch.
  std::vector<double> x_;
  std::vector<char> free_;
  std::vector<char> leaves_;
  Index size_ = 0;
  Index stride_ = 0;
  double ridge_ = 0;
};

}  // namespace somnmf::detail
