#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>

#include "somnmf/io/detail/delimited/record.hpp"
#include "somnmf/io/detail/number.hpp"

namespace somnmf::io::detail {

inline bool is_in_the_hundreds(std::string_view text) {
  return text.size() == 3 && std::all_of(text.begin(), text.end(), is_digit);
}

/// A table has one decimal mark: that of the first number that can be read in only one way.
class DecimalMark {
 public:
  DecimalMark(std::optional<char> given, char delimiter)
      : mark_(given), points_may_group_(delimiter == ';') {}

  std::optional<char> known() const { return mark_; }

  /// For a column that has "1.250" beside "870", and nothing that shows the mark.
  void suspect_grouping() { points_may_group_ = true; }

  void learn_from(const Cell& cell) {
    const auto is_mark = [](char c) { return c == '.' || c == ','; };
    if (mark_ || std::none_of(cell.text.begin(), cell.text.end(), is_mark)) return;
    const bool by_point = parse_number(cell.text, '.').has_value();
    const bool by_comma = parse_number(cell.text, ',').has_value();
    if (by_point != by_comma) mark_ = by_point ? '.' : ',';
  }

  std::optional<double> parse(const Cell& cell, std::int64_t line, std::size_t column) {
    learn_from(cell);
    if (!mark_ && cell.text.find_first_of(".,") != cell.text.npos && parse_number(cell.text, '.')) {
      settle(cell, line, column);
    }
    const char mark = mark_.value_or('.');
    const auto value = parse_number(cell.text, mark);
    if (!value && parse_number(cell.text, mark == '.' ? ',' : '.')) {
      fail_at(line, column,
              excerpt(cell.text) + " is not a number in a table whose decimal mark is '" + mark +
                  "'; correct it, or name the mark with --decimal");
    }
    return value;
  }

 private:
  /// For 1.234 or 1,234 with nothing else to go by. Semicolons hint that points group thousands.
  void settle(const Cell& cell, std::int64_t line, std::size_t column) {
    const bool has_comma = cell.text.find(',') != cell.text.npos;
    if (parse_number(cell.text, '.') == parse_number(cell.text, ',')) return;
    if (has_comma || points_may_group_) {
      fail_at(line, column,
              excerpt(cell.text) + " could have decimals or a thousands separator; pass " +
                  "--decimal . or --decimal , to name the decimal mark");
    }
    mark_ = '.';
  }

  std::optional<char> mark_;
  bool points_may_group_;
};

}  // namespace somnmf::io::detail
