#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "somnmf/io/detail/delimited/sample.hpp"

namespace somnmf::io::detail {

/// "<0.01", "12%" and "$3" are measurements that cannot be read, rather than remarks.
inline bool is_qualified_number(std::string_view text) {
  const auto first = text.find_first_not_of("<>=$ ");
  const auto last = text.find_last_not_of("% ");
  if (first == text.npos || last == text.npos || last < first) return false;
  return kind_of({std::string(text.substr(first, last + 1 - first))}) == Kind::Number;
}

/// A first look at a sample, before its layout is known: the rows of the usual length that hold a
/// number, and the line of names above them. It refers to the sample.
class Grid {
 public:
  explicit Grid(const Sample& sample) {
    std::map<std::size_t, std::vector<const Record*>> by_length;
    std::size_t most_cells = 0;
    for (const Record& record : sample.records) {
      const auto is_number = [](const Cell& cell) { return kind_of(cell) == Kind::Number; };
      if (record.comment || std::none_of(record.cells.begin(), record.cells.end(), is_number)) {
        continue;
      }
      auto& alike = by_length[record.cells.size()];
      alike.push_back(&record);
      if (alike.size() * record.cells.size() >= most_cells) {
        width = record.cells.size();
        most_cells = alike.size() * width;
      }
    }
    rows = std::move(by_length[width]);
    if (rows.empty()) return;
    margin = width;
    for (const Record* row : rows) margin = std::min(margin, leading_empty_cells(*row));
    find_headings(sample);
  }

  /// Of a header alone.
  explicit Grid(const Record& names)
      : width(names.cells.size()), headings_{&names}, names_(&names) {}

  /// Empty if there is none.
  std::string name(std::size_t j) const { return names_ ? name_in(*names_, j) : ""; }

  /// In any line that could be the header.
  std::optional<std::size_t> find_name(std::string_view wanted) const {
    for (const Record* record : headings_) {
      for (std::size_t j = 0; j < width && !wanted.empty(); ++j) {
        const std::string text = to_utf8(name_in(*record, j));
        if (text == wanted || (j == 0 && record->comment && '#' + text == wanted)) return j;
      }
    }
    return std::nullopt;
  }

  /// A column of numbers with a few mistyped cells does not.
  bool holds_text(std::size_t j) const {
    std::size_t texts = 0, numbers = 0;
    for (const Record* row : rows) {
      const Cell& cell = row->cells[j];
      const Kind kind = kind_of(cell);
      const bool text = kind == Kind::Text && !is_qualified_number(cell.text);
      if (kind != Kind::Missing) ++(text ? texts : numbers);
      if (10 * numbers > rows.size()) return false;
    }
    return texts > 0 && 9 * numbers <= texts && rows.size() > 1;
  }

  /// The columns from `first` on whose numbers are all quoted, if more columns have bare ones.
  std::vector<std::size_t> quoted_among_bare(std::size_t first) const {
    std::vector<std::size_t> quoted;
    std::size_t bare = 0;
    for (std::size_t j = first; j < width && rows.size() > 2; ++j) {
      // The first of the rows may be a header.
      const auto is_number = [j](const Record* row) {
        return kind_of(row->cells[j]) == Kind::Number;
      };
      const auto is_bare = [&](const Record* row) {
        return !quoted_by_choice(row->cells[j]) && is_number(row);
      };
      if (std::any_of(rows.begin() + 1, rows.end(), is_bare)) {
        ++bare;
      } else if (std::any_of(rows.begin() + 1, rows.end(), is_number)) {
        quoted.push_back(j);
      }
    }
    return quoted.size() < bare ? quoted : std::vector<std::size_t>();
  }

  bool holds_whole_numbers(std::size_t j) const {
    return std::all_of(rows.begin(), rows.end(), [&](const Record* row) {
      const Cell& cell = row->cells[j];
      return row == names_ || kind_of(cell) == Kind::Missing ||
             std::all_of(cell.text.begin(), cell.text.end(), is_digit);
    });
  }

  /// A column under a header that holds only dashes or, unless they are missing values, nothing.
  bool is_blank(std::size_t j, bool missing) const {
    const bool is_spacer = name(j).empty();
    const auto blank = [&](const Record* row) {
      const std::string& text = row->cells[j].text;
      return text.empty() ? !missing || is_spacer : is_one_of(text, {"-", "--", ".", "none"});
    };
    return names_ && rows.size() > 2 && j < names_->width() &&
           std::all_of(rows.begin(), rows.end(), blank);
  }

  /// The share of the rows that these columns tell apart.
  double variety(const std::vector<std::size_t>& columns) const {
    std::set<std::string> seen;
    for (const Record* row : rows) {
      std::string key;
      for (const std::size_t j : columns) key += row->cells[j].text + '\n';
      seen.insert(key);
    }
    return static_cast<double>(seen.size()) / static_cast<double>(rows.size());
  }

  std::vector<const Record*> rows;
  std::size_t width = 0;
  std::size_t margin = 0;

 private:
  std::string name_in(const Record& record, std::size_t j) const {
    const std::size_t shift = record.cells.size() < width ? 1 : 0;
    if (j < shift || j - shift >= record.cells.size()) return "";
    const std::string_view text = record.cells[j - shift].text;
    return std::string(record.comment && j == shift && !text.empty() ? trim(text.substr(1)) : text);
  }

  void find_headings(const Sample& sample) {
    for (const Record& record : sample.records) {
      const bool is_first_row = &record == rows[0];
      const bool full = record.cells.size() + 1 >= width && record.width() <= width &&
                        2 * filled_cells(record) + margin >= width;
      if (full) headings_.push_back(&record);
      if (full && !is_first_row && (!names_ || names_->comment)) names_ = &record;
      if (is_first_row) break;
    }
  }

  std::vector<const Record*> headings_;
  const Record* names_ = nullptr;
};

}  // namespace somnmf::io::detail
