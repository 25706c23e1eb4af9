#pragma once

// Under -ffast-math the compiler takes std::isnan and std::isinf to be false, and a comparison with
// NaN may go either way. These functions work on the bits, and so hold under any flags.

#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

namespace somnmf::detail {

/// The bits of a float or a double, without the sign. They are ordered as the magnitudes are.
template <class T>
struct Magnitude {
  static_assert(std::is_same_v<T, float> || std::is_same_v<T, double>);
  using Bits = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;

  static constexpr Bits kAll = ~Bits{0} >> 1;
  static constexpr Bits kLeastNormal = Bits{1} << (std::numeric_limits<T>::digits - 1);
  static constexpr Bits kInfinity = kAll & ~(kLeastNormal - 1);
  static constexpr Bits kNan = kInfinity | kLeastNormal >> 1;

  static Bits of(const T& value) {
    Bits bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return hidden(bits) & kAll;
  }
  static T value_of(Bits bits) {
    T value = 0;
    bits = hidden(bits);
    std::memcpy(&value, &bits, sizeof bits);
    return value;
  }

 private:
  /// Keeps the compiler from seeing through the bits to a number that it assumes to be finite.
  static Bits hidden(Bits bits) {
#if defined(__GNUC__) && __FINITE_MATH_ONLY__
    __asm__("" : "+r"(bits));
#endif
    return bits;
  }
};

template <class T>
bool is_nan(const T& value) {
  return Magnitude<T>::of(value) > Magnitude<T>::kInfinity;
}

template <class T>
bool is_inf(const T& value) {
  return Magnitude<T>::of(value) == Magnitude<T>::kInfinity;
}

template <class T>
bool is_finite(const T& value) {
  return Magnitude<T>::of(value) < Magnitude<T>::kInfinity;
}

/// Finite, and neither zero nor denormal.
template <class T>
bool is_normal(const T& value) {
  using M = Magnitude<T>;
  return M::of(value) - M::kLeastNormal < M::kInfinity - M::kLeastNormal;
}

template <class T>
T not_a_number() {
  return Magnitude<T>::value_of(Magnitude<T>::kNan);
}

template <class T>
T infinity() {
  return Magnitude<T>::value_of(Magnitude<T>::kInfinity);
}

}  // namespace somnmf::detail
