#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <string>
#include <string_view>

#include "somnmf/io/detail/text.hpp"

// The readers' inner loop: decimal text to the nearest double, in any locale. Each function reads
// from `at`, never beyond `end`, and returns where it stopped.
namespace somnmf::io::detail {

inline constexpr double exact_powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                 1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/// Such a compiler may regroup the arithmetic that rounds a number in one step.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__)
inline constexpr bool loose_arithmetic = true;
#else
inline constexpr bool loose_arithmetic = false;
#endif

/// Appends digits to `value`, which wraps around beyond 19 of them.
[[gnu::always_inline]] inline const char* scan_digits(const char* at, const char* end,
                                                      std::uint64_t& value) {
#if defined(__GNUC__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  // Eight bytes at a time, because a branch on each digit is mispredicted once for every number.
  static constexpr std::uint32_t powers[] = {1,       10,        100,        1'000,      10'000,
                                             100'000, 1'000'000, 10'000'000, 100'000'000};
  constexpr std::uint64_t each_byte = 0x0101010101010101;
  while (end - at >= 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, at, 8);
    word ^= '0' * each_byte;
    const std::uint64_t above_nine = ((word + 0x76 * each_byte) | word) & 0x80 * each_byte;
    const int count = above_nine == 0 ? 8 : __builtin_ctzll(above_nine) / 8;
    if (count == 0) return at;
    // Drop what follows the digits, then join them into pairs, fours and all eight.
    word <<= 64 - 8 * count;
    word = (10 * word + (word >> 8)) & 0x00FF00FF00FF00FF;
    word = (100 * word + (word >> 16)) & 0x0000FFFF0000FFFF;
    word = (10'000 * word + (word >> 32)) & 0x00000000FFFFFFFF;
    value = value * powers[count] + word;
    if (count < 8) return at + count;
    at += 8;
  }
#endif
  for (; at != end && is_digit(*at); ++at) value = 10 * value + static_cast<unsigned>(*at - '0');
  return at;
}

/// Reads "e-12" if that is what stands at `at`.
inline const char* scan_exponent(const char* at, const char* end, std::int64_t& exponent) {
  if (end - at < 2 || (*at != 'e' && *at != 'E')) return at;
  const bool negative = at[1] == '-';
  const char* digit = at + (negative || at[1] == '+' ? 2 : 1);
  if (digit == end || !is_digit(*digit)) return at;
  for (; digit != end && is_digit(*digit); ++digit) {
    exponent = std::min<std::int64_t>(10 * exponent + (*digit - '0'), 1'000'000'000'000);
  }
  if (negative) exponent = -exponent;
  return digit;
}

/// Where both operands of digits × 10^exponent are exact, one operation rounds it correctly.
inline bool round_in_one_step(std::uint64_t digits, std::int64_t exponent, double& value) {
  if (loose_arithmetic || std::abs(exponent) > 22) return false;
  const auto scale = [&](auto exact) {
    const double power = exact_powers_of_ten[std::abs(exponent)];
    return exponent < 0 ? exact / power : exact * power;
  };
  if (digits <= 1ULL << 53) {
    value = scale(static_cast<double>(static_cast<std::int64_t>(digits)));
    return true;
  }
  if (std::numeric_limits<long double>::digits != 64) return false;
  // Rounding to 64 bits and then to 53 errs only if the first lands halfway between two doubles.
  const long double wide = scale(static_cast<long double>(digits));
  value = static_cast<double>(wide);
  const long double mirrored = wide + (wide - value);
  return mirrored == value || static_cast<double>(mirrored) != mirrored;
}

/// Rounds any `number`, whose digits before the exponent are `mantissa`. Overflow gives infinity.
inline double round_in_general([[maybe_unused]] std::string_view number, std::string_view mantissa,
                               char mark, std::int64_t exponent) {
#ifdef __cpp_lib_to_chars
  double value = 0;
  const char* const end = number.data() + number.size();
  const auto [after, error] = std::from_chars(number.data(), end, value);
  if (after == end && error == std::errc()) return value;
#endif
  // With the mark moved into the exponent, strtod's answer does not depend on the locale.
  std::string text(mantissa);
  text.erase(std::remove(text.begin(), text.end(), mark), text.end());
  return std::strtod((text + 'e' + std::to_string(exponent)).c_str(), nullptr);
}

/// The rest of any number whose `mantissa` has been read into `digits`.
inline const char* finish_number(std::string_view mantissa, const char* end, char mark,
                                 std::uint64_t digits, std::int64_t decimals, double& value) {
  std::int64_t exponent = 0;
  const char* const at = scan_exponent(mantissa.data() + mantissa.size(), end, exponent);
  exponent -= decimals;
  auto significant = mantissa;
  while (!significant.empty() && (significant[0] == '0' || significant[0] == mark)) {
    significant.remove_prefix(1);
  }
  const bool holds_mark = decimals > 0 && static_cast<std::size_t>(decimals) < significant.size();
  const bool wrapped = significant.size() > (holds_mark ? 20 : 19);
  if (wrapped || !round_in_one_step(digits, exponent, value)) {
    const std::string_view number(mantissa.data(), at - mantissa.data());
    value = round_in_general(number, mantissa, mark, exponent);
  }
  return at;
}

/// Reads a number such as 12, -1.5 or 2e-3, or returns null.
[[gnu::always_inline]] inline const char* scan_number(const char* at, const char* end, char mark,
                                                      double& value) {
  const bool negative = at != end && *at == '-';
  if (negative || (at != end && *at == '+')) ++at;
  const char* const first = at;
  std::uint64_t digits = 0;
  at = scan_digits(first, end, digits);
  const std::int64_t whole_digits = at - first;
  std::int64_t decimals = 0;
  if (at != end && *at == mark) {
    const char* const fraction = at + 1;
    at = scan_digits(fraction, end, digits);
    decimals = at - fraction;
  }
  if (whole_digits + decimals == 0) return nullptr;
  if ((loose_arithmetic && decimals > 0) || whole_digits + decimals > 15 ||
      (at != end && (*at == 'e' || *at == 'E'))) {
    at = finish_number(std::string_view(first, at - first), end, mark, digits, decimals, value);
  } else {
    value = static_cast<double>(static_cast<std::int64_t>(digits));
    if (decimals > 0) value /= exact_powers_of_ten[decimals];
  }
  if (negative) value = -value;
  return at;
}

}  // namespace somnmf::io::detail
