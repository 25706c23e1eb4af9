#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "somnmf/io/detail/delimited/label_detection.hpp"

namespace somnmf::io::detail {

/// The width that most of the sample's numbers stand in rows of, or zero if it has no such rows.
inline std::size_t usual_width(const std::vector<Record>& records) {
  std::map<std::size_t, std::size_t> cells_by_width;
  for (const Record& record : records) {
    if (is_data(record, leading_empty_cells(record))) {
      cells_by_width[record.width()] += record.width();
    }
  }
  const auto most = std::max_element(cells_by_width.begin(), cells_by_width.end(),
                                     [](auto& a, auto& b) { return a.second < b.second; });
  return most == cells_by_width.end() ? 0 : most->first;
}

/// The index of the table's first record, below any title. A row that starts with a number is never
/// passed over, nor is one that holds a number unless a header follows it.
inline std::size_t skip_title(const Sample& sample, const ReadOptions& options) {
  const auto& records = sample.records;
  const std::size_t width = usual_width(records);

  std::size_t header = records.size();
  std::size_t margin = 0;
  for (std::size_t i = 0; i < records.size(); ++i) {
    const Record& record = records[i];
    if (record.comment || record.width() == 0) continue;
    const std::size_t indent = leading_empty_cells(record);
    const bool starts_with_number = tally({&record.cells[indent]}, true).numbers > 0;
    if (starts_with_number || (is_data(record, indent) && record.width() >= width)) {
      margin = indent;
      break;
    }
    const bool names_the_columns = filled_cells(record) + indent + 1 >= width &&
                                   filled_cells(record) * 2 > record.width() &&
                                   tally(cells_of(record, width > 1 ? 1 : 0), true).mostly_text();
    if (!names_the_columns) continue;
    // A second full row of text right below a first is an error, not a header under a title.
    const bool below_a_header = header < i && sample.delimiter != ' ' &&
                                records[header].width() >= width &&
                                records[header].line + 1 == record.line;
    if (below_a_header) break;
    header = i;
  }
  if (header < records.size()) return header;

  const auto is_title = [&](const Record& record) {
    // With missing values allowed, "name,,," may be a row of them.
    if (options.missing && record.cells.size() >= width && !record.comment) return false;
    const Tally cells = tally(cells_of(record, 0), false);
    return record.comment || record.width() == 0 ||
           (cells.texts > 0 && (cells.numbers == 0 || sample.delimiter == ' ') &&
            !is_data(record) && filled_cells(record) + margin + 1 < width);
  };
  return std::find_if_not(records.begin(), records.end(), is_title) - records.begin();
}

/// The last line of a narrower table among the first `count` records, if they hold one.
inline std::optional<std::int64_t> end_of_table_among(const std::vector<Record>& records,
                                                      std::size_t count) {
  // Fewer rows, or rows of one number, are an instrument's settings.
  constexpr std::size_t least_rows = 3, least_cells = 3;
  std::optional<std::int64_t> last;
  for (std::size_t i = 0, rows = 0; i < count; ++i) {
    const Record& record = records[i];
    const bool is_row =
        is_data(record, leading_empty_cells(record)) && filled_cells(record) >= least_cells;
    rows = is_row ? rows + 1 : 0;
    if (rows >= least_rows) last = record.line;
    if (rows == 0 && last) break;
  }
  return last;
}

}  // namespace somnmf::io::detail
