#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "somnmf/io/detail/bytes.hpp"
#include "somnmf/io/detail/scan.hpp"
#include "somnmf/kernel/classify.hpp"

namespace somnmf::io::detail {

using somnmf::detail::infinity;
using somnmf::detail::is_finite;
using somnmf::detail::is_inf;
using somnmf::detail::is_nan;
using somnmf::detail::not_a_number;

inline std::optional<double> parse_plain_number(std::string_view text, char mark) {
  double value = 0;
  const char* const end = text.data() + text.size();
  if (text.empty() || scan_number(text.data(), end, mark, value) != end) return std::nullopt;
  return value;
}

/// Drops the separators from "1,234,567.8", if they stand between groups of three digits.
inline std::string without_grouping(std::string_view text, char mark) {
  const std::size_t first = text.find_first_not_of("+-");
  std::size_t at = text.find_first_not_of("0123456789", first);
  if (at == text.npos || at == first || at - first > 3 || text[first] == '0') {
    return std::string(text);
  }
  std::string result(text.substr(0, at));
  // After the other mark: apostrophes, and no-break spaces in UTF-8 and Windows-1252.
  for (const std::string_view separator :
       {mark == '.' ? "," : ".", "'", "\xE2\x80\x99", "\xC2\xA0", "\xE2\x80\xAF", "\xA0"}) {
    while (starts_with(text.substr(at), separator)) {
      const auto rest = text.substr(at + separator.size());
      if (std::min(rest.find_first_not_of("0123456789"), rest.size()) != 3) {
        return std::string(text);
      }
      result += rest.substr(0, 3);
      at += separator.size() + 3;
    }
  }
  return result.append(text.substr(at));
}

/// The length of the mark of a failed formula, such as "#DIV/0!", at the start of `text`; or zero.
inline std::size_t spreadsheet_error_length(std::string_view text) {
  for (const std::string_view error :
       {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}) {
    if (starts_with(text, error)) return error.size();
  }
  return 0;
}

/// The value of a whole cell: NaN for the usual ways to write "missing", nothing for other text.
inline std::optional<double> parse_number(std::string_view text, char mark) {
  text = trim(text);
  if (const auto value = parse_plain_number(text, mark)) return value;
  if (is_one_of(text, {"", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null"}) ||
      (text[0] == '#' && spreadsheet_error_length(text) == text.size())) {
    return not_a_number<double>();
  }
  if (is_one_of(text, {"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity"})) {
    return infinity<double>();
  }
  if (!is_digit(text[0]) && text.size() > 1 && !is_digit(text[1])) return std::nullopt;
  std::string plain = without_grouping(text, mark);
  // Fortran writes 1.5D+02.
  if (const auto letter = plain.find('D'); letter != plain.npos && letter + 1 < plain.size()) {
    if (plain[letter + 1] == '+' || plain[letter + 1] == '-') plain[letter] = 'e';
  }
  return parse_plain_number(plain, mark);
}

inline bool is_number_with_comma(std::string_view text) {
  return text.find(',') != text.npos && (parse_number(text, '.') || parse_number(text, ','));
}

/// False for NaN and infinity too.
template <class Scalar>
bool fits(double value) {
  constexpr double rounds_to_largest_float = 0x1.fffffefffffffp127;
  return is_finite(value) &&
         (!std::is_same_v<Scalar, float> || std::abs(value) <= rounds_to_largest_float);
}

/// Why a value cannot be an entry, as the end of a sentence; null if it can.
template <class Scalar>
const char* objection_to(double value, bool allow_missing) {
  if (is_nan(value)) {
    return allow_missing ? nullptr
                         : "is a missing value; pass --missing to leave it out of the fit";
  }
  if (is_inf(value)) return "is not finite in double precision";
  return fits<Scalar>(value) ? nullptr
                             : "is too large for float; read the file in double precision";
}

/// The entry that a cell stands for, given what `parse_number` made of it.
template <class Scalar>
Scalar checked_entry(std::optional<double> value, std::string_view text, bool allow_missing,
                     std::int64_t line, std::size_t cell) {
  const char* objection = value ? objection_to<Scalar>(*value, allow_missing) : "is not a number";
  if (objection) {
    fail_at(line, cell, (text.empty() ? "the empty cell" : excerpt(text)) + ' ' + objection);
  }
  return static_cast<Scalar>(*value);
}

}  // namespace somnmf::io::detail
