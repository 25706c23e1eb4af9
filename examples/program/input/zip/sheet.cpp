#include "input/zip/sheet.hpp"

#include <algorithm>
#include <utility>

#include "somnmf/io/detail/delimited/decimal_mark.hpp"
#include "somnmf/io/detail/delimited/record.hpp"
#include "somnmf/io/detail/number.hpp"

namespace input {
namespace {

using CellType = SheetCell::Type;

std::string in_quotes(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

void Sheet::Counts::add(const SheetCell& cell) {
  numbers += cell.type == CellType::Number ? 1 : 0;
  numbers_as_text += cell.type == CellType::NumberAsText ? 1 : 0;
  booleans += cell.type == CellType::Boolean ? 1 : 0;
  hundreds += io::detail::is_in_the_hundreds(cell.text) ? 1 : 0;
}

Sheet::Sheet(SheetCells cells, const Options& options)
    : cells_(std::move(cells)),
      by_row_(cells_.rows.size()),
      by_column_(cells_.width),
      first_column_(cells_.width) {
  Counts all;
  for (std::size_t i = 0; i < cells_.rows.size(); ++i) {
    const auto line = static_cast<int>(i + 1);
    if (line <= options.skip_lines || line > options.last_line.value_or(line))
      cells_.rows[i].clear();
    for (const SheetCell& cell : cells_.rows[i]) {
      for (Counts* counts : {&by_row_[i], &by_column_[cell.column], &all}) counts->add(cell);
      first_column_ = std::min<Index>(first_column_, cell.column);
    }
    // One number may belong to a title.
    if (by_row_[i].numbers > 1 && !first_row_of_numbers_) first_row_of_numbers_ = i;
  }
  if (all.numbers > 0 && !first_row_of_numbers_) first_row_of_numbers_ = 0;
  is_mask_ = all.booleans > all.numbers + all.numbers_as_text;
}

bool Sheet::holds_numbers(const Counts& counts) const {
  return counts.numbers + counts.numbers_as_text + (is_mask_ ? counts.booleans : 0) > 0;
}

std::vector<std::int64_t> Sheet::shape() const {
  const auto holds = [&](const Counts& counts) { return holds_numbers(counts); };
  return {std::count_if(by_row_.begin(), by_row_.end(), holds),
          std::count_if(by_column_.begin(), by_column_.end(), holds)};
}

char Sheet::decimal_mark() const {
  bool by_comma = false;
  const SheetCell* doubtful = nullptr;
  std::size_t doubtful_row = 0;
  for (std::size_t i = 0; i < cells_.rows.size(); ++i) {
    for (const SheetCell& cell : cells_.rows[i]) {
      if (cell.type != CellType::NumberAsText) continue;
      if (!io::detail::parse_number(cell.text, ',')) return '.';
      by_comma |= !io::detail::parse_number(cell.text, '.');
      // As in text, "1.250" is doubted only in a column that has such as 870.
      const char* const marks = by_column_[cell.column].hundreds > 0 ? ".," : ",";
      if (doubtful == nullptr && cell.text.find_first_of(marks) != std::string::npos) {
        doubtful = &cell;
        doubtful_row = i;
      }
    }
  }
  if (by_comma || doubtful == nullptr) return by_comma ? ',' : '.';
  io::detail::fail_at(static_cast<std::int64_t>(doubtful_row + 1), doubtful->column,
                      "the text " + excerpt(doubtful->text) +
                          " could have decimals or a thousands separator; pass --decimal . or "
                          "--decimal , to name the decimal mark");
}

std::string Sheet::cell_text(const SheetCell& cell, std::size_t row, char decimal) const {
  if (cell.type == CellType::Number) return cell.text;
  if (cell.type == CellType::Boolean)
    return is_mask_ ? cell.text : cell.text == "0" ? "FALSE" : "TRUE";
  if (cell.type == CellType::Text) {
    const bool needs_quotes =
        cell.text.find('"') != std::string::npos || io::detail::is_comment(cell.text);
    return needs_quotes ? in_quotes(cell.text) : cell.text;
  }
  // Without a mark the digits stay as they are, for a code may start with zeros.
  const bool respell = cell.text.find_first_of(decimal == ',' ? ".," : ",") != std::string::npos;
  const auto number = respell ? io::detail::parse_number(cell.text, decimal) : std::nullopt;
  const std::string text = number ? number_text(*number) : cell.text;
  // A stray one among numbers is a number.
  const Counts& column = by_column_[cell.column];
  const bool is_label = first_row_of_numbers_ &&
                        (row < *first_row_of_numbers_ || column.numbers_as_text > column.numbers);
  return is_label ? in_quotes(text) : text;
}

std::string Sheet::text(std::optional<char> decimal, const Expansion& expansion) const {
  const auto filled = std::count_if(cells_.rows.begin(), cells_.rows.end(),
                                    [](const auto& row) { return !row.empty(); });
  expansion.check(static_cast<double>(filled * cells_.width) * sizeof(double), "the sheet");
  const char mark = decimal ? *decimal : decimal_mark();
  std::string all;
  for (std::size_t i = 0; i < cells_.rows.size(); ++i) {
    int column = 0;
    for (const SheetCell& cell : cells_.rows[i]) {
      all.append(cell.column - column, '\t').append(cell_text(cell, i, mark));
      column = cell.column;
    }
    all.append(cells_.rows[i].empty() ? 0 : cells_.width - 1 - column, '\t') += '\n';
  }
  return all;
}

}  // namespace input
