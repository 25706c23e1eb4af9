#pragma once

#include "somnmf/kernel/base.hpp"

namespace somnmf::detail {

/// A function of a weighted residual r that is `inner` · r² up to |r| = `at`, and `slope` · |r| +
/// `offset` beyond. With `at` zero there is no bend.
struct Bend {
  double at = 0;
  double inner = 0;
  double slope = 0;
  double offset = 0;

  static Bend huber(double at) { return {at, 0.5, at, -at * at / 2}; }
  /// EPA PMF's Q(robust).
  static Bend robust_q(double at) { return {at, 1, at, 0}; }
  /// Counts the residuals beyond it.
  static Bend count(double at) { return {at, 0, 0, 1}; }

  template <class X>
  SOMNMF_INLINE X value(const X& size) const {
    return if_greater(size, X(at), fma(size, X(slope), X(offset)), X(inner) * size * size);
  }
  /// The weight of the square that touches Huber's loss at this residual, and lies above it.
  template <class X>
  SOMNMF_INLINE X weight(const X& size) const {
    return if_greater(size, X(at), X(at) / size, X(1));
  }
};

}  // namespace somnmf::detail
