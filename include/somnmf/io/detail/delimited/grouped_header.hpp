#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "somnmf/io/detail/delimited/sample.hpp"

// A header whose first row names groups of columns, as in "control, , treated, " over "1, 2, 1, 2".
namespace somnmf::io::detail {

/// Such a row is half empty, and so is first taken for a title. Returns the index of the table's
/// first record if the header is to have `header_rows` rows, where it was thought to be `start`.
inline std::size_t with_group_rows(const std::vector<Record>& records, std::size_t start,
                                   std::size_t header_rows) {
  std::size_t end = start;
  while (end < records.size() && end - start < header_rows && !is_data(records[end])) ++end;
  for (; end - start < header_rows && start > 0 && start < records.size(); --start) {
    const Record &above = records[start - 1], &below = records[start];
    const std::size_t margin = leading_empty_cells(end < records.size() ? records[end] : below);
    // A title, or a field such as "Operator,Kim", starts at the left and soon ends.
    const bool over_the_numbers = leading_empty_cells(above) > margin || above.width() > margin + 2;
    if (above.comment || above.line + 1 != below.line || above.width() == 0 ||
        above.cells.size() != below.cells.size() || !over_the_numbers) {
      break;
    }
  }
  return start;
}

/// Where `names` repeat, adds the cells below them, from `first` on, if that tells them apart.
inline void join_repeated_names(std::vector<Cell>& names, const std::vector<const Record*>& below,
                                std::size_t first) {
  const auto are_distinct = [](const std::vector<Cell>& cells) {
    std::set<std::string_view> seen;
    for (const Cell& cell : cells) {
      if (cell.text.empty() || !seen.insert(cell.text).second) return false;
    }
    return true;
  };
  if (below.empty() || are_distinct(names)) return;
  std::vector<Cell> joined = names;
  for (std::size_t j = 1; j < joined.size(); ++j) {
    if (joined[j].text.empty()) joined[j] = joined[j - 1];
  }
  for (const Record* row : below) {
    if (row->cells.size() < first + joined.size()) return;
    for (std::size_t j = 0; j < joined.size(); ++j) {
      joined[j].text = std::string(trim(joined[j].text + ' ' + row->cells[first + j].text));
    }
    if (are_distinct(joined)) return names.swap(joined);
  }
}

}  // namespace somnmf::io::detail
