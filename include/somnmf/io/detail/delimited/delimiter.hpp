#pragma once

#include <algorithm>
#include <string>
#include <utility>

#include "somnmf/io/detail/delimited/grid.hpp"

// The delimiter is the one under which the sample makes the most sense.
namespace somnmf::io::detail {

/// Whether splitting at commas has cut a number in two, as in "name;2,5" or "1 2,5".
inline bool ends_inside_number(const Cell& first) {
  const std::string& text = first.text;
  const auto before = text.find_last_not_of("0123456789.+-");
  if (first.quoted || before == text.npos || before + 1 == text.size()) return false;
  return text[before] == ';' || text[before] == '\t' ||
         (text[before] == ' ' && text.find_first_not_of("0123456789 +-") == text.npos);
}

struct Yield {
  std::size_t rows = 0;
  std::size_t cells = 0;
};

/// The records that are numbers, perhaps after a label.
inline Yield plain_rows(const Sample& sample, const ReadOptions& options) {
  Yield yield;
  for (const Record& record : sample.records) {
    const Cell& first = record.cells[0];
    // "1,5" is two cells, unless the comma is known to be a decimal mark.
    if (record.cells.size() == 1 && is_number_with_comma(first.text) && options.decimal != ',') {
      continue;
    }
    if (sample.delimiter == ',' && ends_inside_number(first)) continue;
    if (!is_data(record, leading_empty_cells(record))) continue;
    ++yield.rows;
    yield.cells += record.cells.size() - (kind_of(first) == Kind::Text ? 1 : 0);
  }
  return yield;
}

/// The numbers of a table that has text beyond its first column, and otherwise zero.
inline std::size_t annotated_numbers(const Sample& sample) {
  const Grid grid(sample);
  if (2 * grid.rows.size() + 4 < sample.rows) return 0;
  std::size_t columns = 0;
  bool annotated = false;
  for (std::size_t j = grid.margin; j < grid.width; ++j) {
    const Cell& last = grid.rows.back()->cells[j];
    const bool text = grid.holds_text(j);
    if (text && sample.delimiter == ',' && j + 1 < grid.width && ends_inside_number(last)) {
      if (j == 0 || last.text.find_first_of("; \t") == last.text.find_last_of("; \t")) return 0;
    }
    annotated |= j > grid.margin && kind_of(last) == Kind::Text;
    columns += text ? 0 : kind_of(last) == Kind::Number;
  }
  return annotated ? columns * grid.rows.size() : 0;
}

inline bool splits_rows(const Sample& sample) {
  return !sample.records.empty() && sample.records.back().cells.size() > 1;
}

inline Sample best_sample(Lines& lines, const ReadOptions& options) {
  Sample best = take_sample(lines, options.delimiter.value_or('\t'), options.skip_lines);
  if (options.delimiter) return best;
  Yield best_yield = plain_rows(best, options);
  char annotated_by = '\t';
  std::size_t annotated = annotated_numbers(best);
  // Later ones are likelier to be part of a label or number, so they must win by more than a
  // title or a faulty row. With no row of numbers, one that at least splits gives the best message.
  for (const char delimiter : {';', ',', '|', ' '}) {
    if (!lines.has_seen(delimiter)) continue;
    Sample sample = take_sample(lines, delimiter, options.skip_lines);
    const Yield yield = plain_rows(sample, options);
    // Blanks would also split at tabs, and inside the remarks of any table.
    if (delimiter != ' ' || (annotated == 0 && !(splits_rows(best) && best_yield.rows > 0))) {
      if (const std::size_t numbers = annotated_numbers(sample); numbers > 2 * annotated) {
        annotated = numbers;
        annotated_by = delimiter;
      }
    }
    if (yield.rows > (splits_rows(best) ? 2 : 1) * best_yield.rows ||
        (best_yield.rows == 0 && !splits_rows(best) && splits_rows(sample))) {
      best = std::move(sample);
      best_yield = yield;
    }
  }
  const bool blanks_split_remarks = best.delimiter == ' ' && annotated == best_yield.cells;
  if (annotated > 0 && annotated_by != best.delimiter &&
      (annotated > best_yield.cells || blanks_split_remarks)) {
    return take_sample(lines, annotated_by, options.skip_lines);
  }
  return best;
}

}  // namespace somnmf::io::detail
