#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "somnmf/io/detail/delimited/grid.hpp"

// Text that holds a measurement is no data, but neither is it plainly a label.
namespace somnmf::io::detail {

/// The number in "1.5 mg", "~12", "3.1 (0.2)" or "EUR 9.50"; none in "S1", "gene 4" or a date.
inline std::optional<double> measurement_in(std::string_view text) {
  constexpr auto npos = std::string_view::npos;
  const auto is_letter = [](char c) { return (c | ' ') >= 'a' && (c | ' ') <= 'z'; };
  const auto first = text.find_first_of("0123456789");
  if (first == npos) return std::nullopt;
  const auto end =
      text.find_last_of("0123456789", text.find_first_not_of("0123456789.,", first)) + 1;
  const auto before = text.substr(0, first), digits = text.substr(first, end - first);
  const auto after = trim(text.substr(end));
  const bool named = std::any_of(before.begin(), before.end(), is_letter);
  if (named && (before.back() != ' ' || digits.find_first_of(".,") == npos)) return std::nullopt;
  if (after.find_first_of("-_:/.") == 0) return std::nullopt;
  const auto number = parse_number(digits, '.');
  return number ? number : parse_number(digits, ',');
}

/// A cell which shows that the column of text `j` holds measurements, if there is one. Those of an
/// `axis`, such as "400 nm", run in order and are labels.
inline std::optional<std::string> measurement_among(const Grid& grid, std::size_t j, bool axis) {
  std::optional<std::string> example, plain_number;
  std::vector<double> values;
  std::set<std::string_view> words;
  std::size_t texts = 0;
  for (const Record* row : grid.rows) {
    const Cell& cell = row->cells[j];
    const Kind kind = kind_of(cell);
    if (kind == Kind::Number) plain_number = cell.text;
    if (kind != Kind::Text) continue;
    ++texts;
    words.insert(cell.text);
    if (const auto value = measurement_in(cell.text)) {
      values.push_back(*value);
      example = cell.text;
    }
  }
  if (2 * values.size() <= texts) {
    // A substance that is seldom detected has "n.d." in most rows.
    return !axis && words.size() <= 2 ? plain_number : std::nullopt;
  }
  const bool in_order = std::is_sorted(values.begin(), values.end()) ||
                        std::is_sorted(values.begin(), values.end(), std::greater<>());
  return axis && in_order ? std::nullopt : example;
}

}  // namespace somnmf::io::detail
