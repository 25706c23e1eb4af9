#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "somnmf/io/detail/lines.hpp"
#include "somnmf/io/detail/number.hpp"
#include "somnmf/io/detail/text.hpp"

namespace somnmf::io::detail {

inline constexpr std::size_t longest_row = 1 << 22;

/// Unlike other faults in splitting a row, this one is no sign of a wrong delimiter.
struct RowTooLong : Error {
  using Error::Error;
};

/// What a double quote at the start of a cell means.
enum class Quotes {
  Enclose,
  MayEnclose,  ///< Only if another ends the cell: the format has none, but a spreadsheet adds them.
  Literal,
};

struct Cell {
  std::string text;
  bool quoted = false;
};

/// One row of delimited text. A quoted cell can make it span several lines.
struct Record {
  std::vector<Cell> cells;
  std::int64_t line = 0;
  bool comment = false;

  /// Cells up to the last that is not empty.
  std::size_t width() const {
    std::size_t count = cells.size();
    while (count > 0 && cells[count - 1].text.empty()) --count;
    return count;
  }
};

/// Excel's "sep=;" counts as one, as do the lines around the table of a GEO series matrix.
inline bool is_comment(std::string_view line) {
  line = trim(line);
  if (starts_with(line, "#")) return spreadsheet_error_length(line) == 0;
  if (starts_with(line, "!")) {
    return is_one_of(line.substr(0, line.find('_') + 1), {"!series_", "!sample_"});
  }
  return starts_with(line, "%") || (starts_with(line, "sep=") && line.size() <= 5);
}

/// Cuts the current line into cells. The delimiter ' ' stands for any run of blanks.
class CellScanner {
 public:
  CellScanner(Lines& lines, char delimiter, Quotes quotes)
      : lines_(lines), rest_(lines.text()), delimiter_(delimiter), quotes_(quotes) {}

  /// Reads one cell and the delimiter after it; false once the record has ended.
  bool next(Cell& cell) {
    skip_padding();
    if (ended_ || (delimiter_ == ' ' && rest_.empty())) return false;
    cell.quoted = !rest_.empty() && rest_[0] == '"' && quote_encloses();
    cell.text.clear();
    if (cell.quoted) {
      read_quoted(cell.text);
    } else {
      const auto length = delimiter_ == ' ' ? find_blank(rest_) : rest_.find(delimiter_);
      const auto text = rest_.substr(0, length);
      cell.text = trim(text);
      rest_.remove_prefix(text.size());
    }
    ended_ = rest_.empty();
    if (!ended_) rest_.remove_prefix(1);
    ++index_;
    return true;
  }

  /// What `next` has not yet read of the line.
  std::string_view rest() const { return rest_; }

  /// Passes over `count` cells that the caller has read, which end just before `at`.
  void skip_to(const char* at, std::size_t count) {
    rest_.remove_prefix(at - rest_.data());
    index_ += count;
  }

 private:
  void skip_padding() {
    while (!rest_.empty() && is_blank(rest_[0]) && (rest_[0] != delimiter_ || delimiter_ == ' ')) {
      rest_.remove_prefix(1);
    }
  }

  bool quote_encloses() const {
    if (quotes_ != Quotes::MayEnclose) return quotes_ == Quotes::Enclose;
    return find_closing_quote('"', 1) < rest_.find(delimiter_);
  }

  /// Where the cell's closing quote stands in this line, if the cell ends there.
  std::size_t find_closing_quote(char escape, std::size_t first = 0) const {
    for (std::size_t at = first; at < rest_.size(); ++at) {
      if (rest_[at] == escape && rest_.substr(at + 1, 1) == "\"") {
        ++at;
      } else if (rest_[at] == '"') {
        const auto after = rest_.find_first_not_of(delimiter_ == ' ' ? "" : " ", at + 1);
        return after == rest_.npos || rest_[after] == delimiter_ ? at : rest_.npos;
      }
    }
    return rest_.npos;
  }

  /// R's write.table writes a quote as \", which is taken so where doubled quotes make no sense.
  void read_escaped_quotes(std::string& text) {
    const auto quote = rest_.find('"');
    if (quote == 0 || quote == rest_.npos || rest_[quote - 1] != '\\') return;
    const auto end = find_closing_quote('\\');
    const auto plain_end = find_closing_quote('"');
    const bool plain_is_sound =
        plain_end != rest_.npos && std::count(rest_.begin() + plain_end, rest_.end(), '"') % 2 == 1;
    if (end == rest_.npos || plain_is_sound) return;
    for (std::size_t at = 0; at < end; ++at) {
      if (rest_[at] != '\\' || rest_[at + 1] != '"') text += rest_[at];
    }
    rest_.remove_prefix(end);
  }

  void read_quoted(std::string& text) {
    const auto first_line = lines_.number();
    rest_.remove_prefix(1);
    read_escaped_quotes(text);
    for (;;) {
      const auto quote = rest_.find('"');
      text += rest_.substr(0, quote);
      if (quote == rest_.npos) {
        text += lines_.line_end();
        if (!lines_.next()) fail_at(first_line, index_, "a quote opens here and is never closed");
        rest_ = lines_.text();
        continue;
      }
      rest_.remove_prefix(quote + 1);
      if (rest_.empty() || rest_[0] != '"') break;
      text += '"';
      rest_.remove_prefix(1);
    }
    if (delimiter_ != ' ') skip_padding();
    if (!rest_.empty() && rest_[0] != delimiter_ && !(delimiter_ == ' ' && rest_[0] == '\t')) {
      fail_at(first_line, index_,
              excerpt(rest_) + " follows the closing quote of " + excerpt(text) +
                  "; a quote inside a quoted cell must be doubled");
    }
  }

  Lines& lines_;
  std::string_view rest_;
  char delimiter_;
  Quotes quotes_;
  bool ended_ = false;
  std::size_t index_ = 0;
};

/// The record that starts on the current line.
inline Record read_record(Lines& lines, char delimiter, Quotes quotes = Quotes::Enclose,
                          std::size_t expected_cells = 0) {
  Record record{{}, lines.number(), is_comment(lines.text())};
  // A comment's quotes need not be balanced.
  CellScanner scanner(lines, delimiter, record.comment ? Quotes::Literal : quotes);
  record.cells.reserve(expected_cells);
  for (Cell cell; scanner.next(cell);) {
    if (record.cells.size() == longest_row) {
      throw RowTooLong("line " + std::to_string(record.line) +
                       ": the row is longer than the limit of " + counted(longest_row, "cell") +
                       "; save the table transposed, or as .npy");
    }
    record.cells.push_back(cell);
  }
  return record;
}

}  // namespace somnmf::io::detail
