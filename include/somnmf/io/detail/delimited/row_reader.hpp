#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "somnmf/io/detail/delimited/decimal_mark.hpp"
#include "somnmf/io/detail/delimited/numeric_annotations.hpp"
#include "somnmf/io/detail/row_store.hpp"

namespace somnmf::io::detail {

/// Reads the rows of a delimited file whose layout is known.
template <class Scalar>
class RowReader {
 public:
  RowReader(Lines& lines, const Layout& layout, DecimalMark& decimal, const ReadOptions& options,
            Eigen::Index expected_rows)
      : lines_(lines),
        layout_(layout),
        decimal_(decimal),
        options_(options),
        store_(static_cast<Eigen::Index>(layout.columns()), expected_rows, options.transpose),
        labelled_(layout.has_row_labels()) {
    if (labelled_) labels_.reserve(expected_rows);
    for (const auto& [column, annotation] : layout.annotations) {
      stops_.push_back({column, annotation.role, nullptr});
    }
    for (const std::size_t j : layout.possible_axes) {
      stops_.push_back({layout.file_column_of(j), {}, &watched_[j]});
    }
    std::sort(stops_.begin(), stops_.end(), [](auto& a, auto& b) { return a.column < b.column; });
    stops_.push_back({layout.width, Role::Margin, nullptr});
  }

  /// Reads the current line, and further ones if a quoted cell goes on.
  void read_line() {
    const auto text = lines_.text();
    if (lines_.number() == layout_.header_line && labelled_) header_text_ = text;
    if (lines_.number() < layout_.first_line) return;
    const char filler[] = {layout_.delimiter, ' ', '\t', '"'};
    if (text.find_first_not_of(filler, 0, sizeof filler) == text.npos &&
        std::count(text.begin(), text.end(), '"') % 2 == 0) {
      if (is_row_of_missing_cells()) read_row();
    } else if (!is_comment(text) || comment_is_row()) {
      read_row_or_advise();
    }
  }

  RowStore<Scalar>& store() { return store_; }
  std::vector<Cell>& labels() { return labels_; }
  WatchedColumns& watched() { return watched_; }
  std::int64_t last_row_line() const { return line_; }

 private:
  /// A column that the fast path must leave to be read cell by cell.
  struct Stop {
    std::size_t column;
    Role role;
    WatchedColumn* watched;
  };

  bool is_row_of_missing_cells() {
    if (!options_.missing || labelled_ || layout_.delimiter == ' ') return false;
    const auto text = lines_.text();
    const std::size_t cells = 1 + std::count(text.begin(), text.end(), layout_.delimiter);
    return cells >= layout_.width && (cells > 1 || !trim(text).empty());
  }

  /// "#tag,1,2" among labelled rows may be one of them, or one that was commented out.
  bool comment_is_row() {
    if (!labelled_) return false;
    Record record = read_record(lines_, layout_.delimiter, layout_.quotes);
    record.comment = false;
    if (record.cells.size() < layout_.width || record.width() > layout_.width) return false;
    Record numbers = record;
    remove_annotations(numbers, layout_.annotations, layout_.width);
    numbers.cells.insert(numbers.cells.begin(), Cell{});
    if (!is_data(numbers)) return false;
    if (options_.row_labels) return true;
    fail_at(record.line, 0,
            excerpt(record.cells[0].text) + " could start a comment or label a row; delete the " +
                "line, or pass --row-labels to read it as a row");
  }

  /// Instruments stack tables in one file, and end them with remarks.
  void read_row_or_advise() {
    const std::int64_t above = last_line_, line = lines_.number();
    try {
      // A header of numbers would pass for a row.
      if (lines_.text() == header_text_) fail_at(line, 0, "the header stands here again");
      read_row();
    } catch (const Error& error) {
      if (above == 0 || lines_.number() > line || !may_follow_table(line > above + 1)) throw;
      throw Error(with_advice(error.what(), above));
    }
  }

  /// Before any other advice, as the likeliest.
  static std::string with_advice(std::string fault, std::int64_t last_line) {
    const std::string advice =
        "; if the table ends above this line, pass --last-line " + std::to_string(last_line);
    const auto other = fault.find(';', fault.rfind('"') + 1);
    return fault.insert(std::min(other, fault.size()), advice);
  }

  /// Whether the current line, which is no sound row, is more than a row with a faulty cell.
  bool may_follow_table(bool after_gap) {
    const Record record = read_record(lines_, layout_.delimiter, Quotes::Literal);
    const auto is_number = [](const Cell& cell) { return kind_of(cell) == Kind::Number; };
    return after_gap || lines_.text() == header_text_ ||
           std::none_of(record.cells.begin() + 1, record.cells.end(), is_number) ||
           2 * filled_cells(record) <= layout_.columns();
  }

  void read_row() {
    line_ = lines_.number();
    read_cells();
    last_line_ = lines_.number();
  }

  void read_cells() {
    CellScanner scanner(lines_, layout_.delimiter, layout_.quotes);
    Scalar* out = store_.add_row();
    const Stop* stop = stops_.data();
    std::size_t j = 0;
    for (;; ++j) {
      if (j < stop->column) {
        const bool ends_row = stop->column == layout_.width;
        const std::size_t count = scan_plain_numbers(scanner, out, stop->column - j, ends_row);
        j += count;
        out += count;
        if (j == layout_.width && scanner.rest().empty()) return;
      }
      if (!scanner.next(cell_)) break;
      if (j < stop->column) {
        *out++ = static_cast<Scalar>(entry(j));
      } else if (stop->watched) {
        const double value = entry(j);
        *out++ = static_cast<Scalar>(value);
        if (stop->watched->values.size() < judged_length) stop->watched->values.push_back(value);
        stop->watched->cells.push_back(cell_);
      } else {
        annotate(j, stop->role);
      }
      if (j == stop->column && j < layout_.width) ++stop;
    }
    // Remarks at the end of a row may be left off.
    for (; j < layout_.width && j == stop->column && !stop->watched && stop->role != Role::Label;
         ++stop)
      ++j;
    if (j < layout_.width) {
      fail_at(line_, j, "the row ends after " + counted(j, "cell") + ", but " + expected_width());
    }
  }

  void annotate(std::size_t j, Role role) {
    if (role == Role::Margin && !cell_.text.empty()) fail_outside_table(j);
    if (role == Role::Blank && kind_of(cell_) == Kind::Number) {
      const std::string number = std::to_string(j + 1);
      fail_at(line_, j,
              "this column has no numbers in the first rows; pass --skip-columns " + number +
                  ", or --keep-columns " + number + " and --missing");
    }
    if (role != Role::Label) return;
    if (static_cast<Eigen::Index>(labels_.size()) < store_.rows()) return labels_.push_back(cell_);
    labels_.back().text += ' ' + cell_.text;
  }

  /// The fast path: reads up to `most` bare numbers, and stops before anything else.
  std::size_t scan_plain_numbers(CellScanner& scanner, Scalar* out, std::size_t most,
                                 bool ends_row) const {
    const char delimiter = layout_.delimiter;
    // Until the mark is known, a number with one must not pass: a digit matches nothing.
    const char mark = decimal_.known() == delimiter ? '0' : decimal_.known().value_or('0');
    const char* at = scanner.rest().data();
    const char* const end = at + scanner.rest().size();
    const char* const readable_end = lines_.readable_end();
    std::size_t count = 0;
    while (count < most) {
      if (end - at > 1 && is_digit(at[0]) && at[1] == delimiter) {
        out[count++] = static_cast<Scalar>(at[0] - '0');  // Most entries in a table of counts.
        at += 2;
        continue;
      }
      const char* first = at;
      while (first != end && *first == ' ') ++first;
      double value = 0;
      const char* const after = scan_number(first, readable_end, mark, value);
      if (!after || !fits<Scalar>(value)) break;
      if (after == end ? count + 1 < most || !ends_row : *after != delimiter) break;
      out[count++] = static_cast<Scalar>(value);
      at = after == end ? end : after + 1;
    }
    scanner.skip_to(at, count);
    return count;
  }

  double entry(std::size_t j) {
    const auto value = decimal_.parse(cell_, line_, j);
    if (!value) fail_at(line_, j, excerpt(cell_.text) + " is not a number" + advice_on_text(j));
    checked_entry<Scalar>(value, cell_.text, options_.missing, line_, j);
    return *value;
  }

  std::string advice_on_text(std::size_t j) const {
    if (layout_.columns() == 1) return "";
    if (j == layout_.margin) return "; if this column holds row labels, pass --row-labels";
    return "; correct it, or if this column holds no data, pass --skip-columns " +
           std::to_string(j + 1) + (store_.rows() > 1 ? "" : "; --skip-lines passes over a title");
  }

  std::string expected_width() const {
    return "line " + std::to_string(layout_.width_line) + " has " + counted(layout_.width, "cell");
  }

  [[noreturn]] void fail_outside_table(std::size_t j) const {
    fail_at(line_, j,
            excerpt(cell_.text) + " lies outside the table: " +
                (j < layout_.width ? "this column is empty in the first rows" : expected_width()));
  }

  Lines& lines_;
  const Layout& layout_;
  DecimalMark& decimal_;
  const ReadOptions& options_;
  RowStore<Scalar> store_;
  bool labelled_;
  std::vector<Stop> stops_;  // The last stands for all beyond the table.
  WatchedColumns watched_;
  std::vector<Cell> labels_;
  Cell cell_;
  std::string header_text_;
  std::int64_t line_ = 0;  // On which the latest row starts.
  std::int64_t last_line_ = 0;
};

}  // namespace somnmf::io::detail
