#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "somnmf/io/detail/delimited/record.hpp"
#include "somnmf/io/detail/number.hpp"
#include "somnmf/io/table.hpp"

// The first records of a table, from which its delimiter and layout are worked out.
namespace somnmf::io::detail {

enum class Kind { Missing, Number, Text };

inline Kind kind_of(const Cell& cell) {
  auto value = parse_number(cell.text, '.');
  if (!value) value = parse_number(cell.text, ',');
  if (value) return is_nan(*value) ? Kind::Missing : Kind::Number;
  // These are refused as entries, but must not make a row of data pass for a header.
  const bool placeholder = is_one_of(cell.text, {"?", "-", "--", ".", "none"}) ||
                           spreadsheet_error_length(cell.text) > 0;
  return placeholder ? Kind::Missing : Kind::Text;
}

/// A number with a comma in it may have been quoted only for that.
inline bool quoted_by_choice(const Cell& cell) {
  return cell.quoted && !cell.text.empty() && !is_number_with_comma(cell.text);
}

/// Numbers, perhaps with gaps and after a label. A long row is judged by its start.
inline bool is_data(const Record& record, std::size_t margin = 0) {
  constexpr std::size_t enough_cells = 100;
  bool has_number = false;
  for (std::size_t j = margin; j < record.cells.size(); ++j) {
    if (has_number && j > margin + enough_cells) break;
    const Kind kind = kind_of(record.cells[j]);
    if (kind == Kind::Text && j > margin) return false;
    has_number |= kind == Kind::Number;
  }
  return has_number && !record.comment;
}

inline std::size_t leading_empty_cells(const Record& record) {
  const auto filled = [](const Cell& cell) { return !cell.text.empty(); };
  return std::find_if(record.cells.begin(), record.cells.end(), filled) - record.cells.begin();
}

inline std::size_t filled_cells(const Record& record) {
  return std::count_if(record.cells.begin(), record.cells.end(),
                       [](const Cell& cell) { return !cell.text.empty(); });
}

struct Sample {
  char delimiter = ',';
  /// Without blank lines, and with only the last of several comments in a row.
  std::vector<Record> records;
  /// Set if a record could not be split.
  std::optional<std::string> failure;
  std::size_t rows = 0;  ///< Records other than comments.
};

inline Sample take_sample(Lines& lines, char delimiter, int skip_lines) {
  // Enough to see past a long title, but few rows where they are long.
  constexpr std::size_t most_rows = 200, enough_bytes = 1 << 16, many_bytes = 1 << 21,
                        most_rows_beyond = 5;
  Sample sample{delimiter, {}, {}};
  std::size_t bytes = 0, rows_beyond = 0;
  lines.rewind();
  while (sample.rows < most_rows && rows_beyond < most_rows_beyond && lines.next()) {
    if (lines.number() <= skip_lines) continue;
    const std::size_t length = lines.text().size();
    Record record;
    try {
      record = read_record(
          lines, delimiter, Quotes::Enclose,
          sample.records.empty() ? 0 : std::min(sample.records.back().cells.size(), length));
    } catch (const RowTooLong&) {
      throw;
    } catch (const Error& error) {
      sample.failure = error.what();
      break;
    }
    if (record.cells.empty() || (record.cells.size() == 1 && trim(lines.text()).empty())) continue;
    if (!record.comment) {
      ++sample.rows;
      bytes += length;
      rows_beyond += bytes > many_bytes ? 2 : bytes > enough_bytes ? 1 : 0;
    } else if (!sample.records.empty() && sample.records.back().comment) {
      sample.records.pop_back();
    }
    sample.records.push_back(std::move(record));
  }
  return sample;
}

}  // namespace somnmf::io::detail
