#pragma once

#include "somnmf/kernel/base.hpp"

namespace somnmf {
namespace detail {

/// KL as a function of the ratio v / y, in which the terms cancel without error near an exact fit.
template <class X>
SOMNMF_INLINE X kl_of_ratio(const X& ratio, const X& y) {
  return y * fma(ratio, log(ratio), 1 - ratio);
}

}  // namespace detail

/// v log(v / y) - v + y, the loss for counts.
struct KullbackLeibler {
  static constexpr double kBeta = 1;

  template <class X>
  SOMNMF_INLINE X value(const X& v, const X& y) const {
    return detail::kl_of_ratio(pull(v, y), y);
  }
  template <class X>
  SOMNMF_INLINE X pull(const X& v, const X& y) const {
    return v * reciprocal(y);
  }
  template <class X>
  SOMNMF_INLINE X push(const X& /*v*/, const X& /*y*/) const {
    return 1;
  }
  template <class X>
  SOMNMF_INLINE X curvature(const X& v, const X& y) const {
    return pull(v, y) * reciprocal(y);
  }
};

}  // namespace somnmf
