#pragma once

#include <algorithm>
#include <istream>
#include <string>
#include <utility>
#include <vector>

#include "somnmf/io/detail/delimited/delimiter.hpp"
#include "somnmf/io/detail/delimited/extent.hpp"
#include "somnmf/io/detail/delimited/formula_guard.hpp"
#include "somnmf/io/detail/delimited/row_reader.hpp"
#include "somnmf/io/error.hpp"
#include "somnmf/io/table.hpp"

namespace somnmf::io::detail {

inline void check_text_options(const ReadOptions& options) {
  if (options.decimal && options.decimal != '.' && options.decimal != ',') {
    throw Error("the decimal mark must be '.' or ','");
  }
  constexpr std::string_view reserved = "0123456789+-.eE\"\r\n";
  if (options.delimiter && reserved.find(*options.delimiter) != reserved.npos) {
    throw Error("the delimiter cannot be a quote, a line end or part of a number");
  }
  if (options.skip_lines < 0) throw Error("the number of lines to skip cannot be negative");
  if (options.header_rows && *options.header_rows < 1) throw Error("a header has at least one row");
  if (options.last_line && *options.last_line <= options.skip_lines) {
    throw Error("--last-line must lie below the lines that --skip-lines passes over");
  }
}

/// Whether a column has whole numbers in the hundreds beside ones with a point.
inline bool looks_grouped(const Sample& sample, const Layout& layout) {
  std::vector<bool> has_point(layout.width), has_hundreds(layout.width);
  for (const Record& record : sample.records) {
    if (record.comment || record.line < layout.first_line) continue;
    for (std::size_t j = 0; j < std::min(record.cells.size(), layout.width); ++j) {
      const std::string& text = record.cells[j].text;
      if (layout.annotations.count(j) > 0) continue;
      if (text.find('.') != text.npos) has_point[j] = true;
      if (is_in_the_hundreds(text)) has_hundreds[j] = true;
      if (has_point[j] && has_hundreds[j]) return true;
    }
  }
  return false;
}

inline DecimalMark find_decimal_mark(const Sample& sample, const Layout& layout,
                                     const ReadOptions& options) {
  DecimalMark decimal(options.decimal, layout.delimiter);
  for (const Record& record : sample.records) {
    if (record.comment || record.line < layout.first_line) continue;
    for (std::size_t j = 0; j < record.cells.size() && !decimal.known(); ++j) {
      if (layout.annotations.count(j) == 0) decimal.learn_from(record.cells[j]);
    }
  }
  if (!decimal.known() && looks_grouped(sample, layout)) decimal.suspect_grouping();
  return decimal;
}

/// Whether the last row is named as a total and is the sum of the others, give or take rounding.
template <class Matrix>
bool ends_with_totals(const Matrix& values, const std::vector<Cell>& labels) {
  if (labels.size() < 3 || labels.back().quoted) return false;
  // A label may be joined from several columns.
  const std::string_view label = trim(labels.back().text);
  const auto names_total = [](std::string_view word) {
    return is_one_of(word, {"total", "totals", "sum", "all"});
  };
  if (!names_total(label.substr(0, label.find(' '))) && !names_total(last_word(label)))
    return false;
  const auto totals = values.row(values.rows() - 1);
  return totals.isApprox(values.topRows(values.rows() - 1).colwise().sum(), 0.01F);
}

template <class Matrix>
void refuse_totals(const Matrix& values, const std::vector<Cell>& row_labels, const Layout& layout,
                   std::int64_t last_line, const ReadOptions& options) {
  if (!options.row_labels && ends_with_totals(values, row_labels)) {
    fail_at(last_line, layout.margin,
            "this row holds totals; pass --last-line " + std::to_string(last_line - 1) +
                " to leave it out, or --row-labels to read it as data");
  }
  if (!options.header && ends_with_totals(values.transpose(), layout.header)) {
    fail_at(layout.header_line, layout.file_column_of(layout.columns() - 1),
            "this column holds totals; delete it, or pass --header to read it as data");
  }
}

inline std::vector<std::string> decode_labels(const std::vector<Cell>& cells) {
  std::vector<std::string> labels;
  labels.reserve(cells.size());
  for (const Cell& cell : cells) {
    check_label_length(cell.text.size());
    labels.push_back(remove_formula_guard(to_utf8(cell.text)));
  }
  return labels;
}

inline std::string describe_delimiter(const Layout& layout) {
  if (layout.width == 1) return "text in one column";
  for (const auto& [delimiter, name] :
       {std::pair{',', "comma"}, {'\t', "tab"}, {';', "semicolon"}, {' ', "space"}}) {
    if (delimiter == layout.delimiter) return name + std::string("-separated text");
  }
  return "text separated by " + excerpt({&layout.delimiter, 1});
}

/// The names, or else the numbers, of the columns that have this role.
inline std::string list_columns(const Layout& layout, std::initializer_list<Role> roles) {
  constexpr int most = 8;
  std::string text;
  int count = 0;
  for (const auto& [column, annotation] : layout.annotations) {
    if (std::count(roles.begin(), roles.end(), annotation.role) == 0 || ++count > most) continue;
    text += count > 1 ? ", " : "";
    text +=
        annotation.name.empty() ? "column " + std::to_string(column + 1) : excerpt(annotation.name);
  }
  return count > most ? text + " and " + std::to_string(count - most) + " more" : text;
}

inline std::string describe_text(const Lines& lines, const Layout& layout,
                                 const DecimalMark& decimal, const std::vector<Cell>& row_labels) {
  const auto legacy = [](const std::vector<Cell>& cells) {
    return std::any_of(cells.begin(), cells.end(), [](auto& cell) { return !is_utf8(cell.text); });
  };
  std::string text = describe_delimiter(layout);
  if (lines.is_utf16()) text += ", UTF-16";
  if (legacy(layout.header) || legacy(row_labels)) text += ", Windows-1252";
  if (decimal.known() == ',') text += ", decimal commas";
  if (layout.title_lines > 0) text += ", " + counted(layout.title_lines, "title line") + " skipped";
  text += layout.header_line > 0 ? ", header on line " + std::to_string(layout.header_line)
                                 : ", no header";
  if (layout.further_header_rows > 0) {
    text += ", " + counted(layout.further_header_rows, "further header row") + " set aside";
  }
  const std::string labels = list_columns(layout, {Role::Label});
  const std::string aside = list_columns(layout, {Role::Aside, Role::Blank});
  text += labels.empty() ? ", no row labels" : ", row labels";
  if (!labels.empty() && (layout.numeric_labels || layout.annotations.size() > layout.margin + 1 ||
                          layout.annotations.count(layout.margin) == 0)) {
    text += " from " + labels;
  }
  return aside.empty() ? text : text + ", set aside: " + aside;
}

inline std::vector<std::string> first_few(std::vector<std::string> warnings) {
  constexpr std::size_t most = 8;
  if (warnings.size() <= most) return warnings;
  const std::size_t rest = warnings.size() - most;
  warnings.resize(most);
  warnings.push_back("The table has " + counted(rest, "further warning") + " of these kinds.");
  return warnings;
}

/// Takes out of `values` the columns that are an axis or identifiers, and labels the rows by one.
template <class Scalar>
void set_aside_numbers(Dense<Scalar>& values, bool transposed, Layout& layout,
                       RowReader<Scalar>& reader) {
  using Strided = Eigen::Map<const Dense<Scalar>, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;
  const Eigen::Index rows = values.rows(), columns = values.cols();
  const Strided as_in_file = transposed ? Strided(values.data(), columns, rows, {1, rows})
                                        : Strided(values.data(), rows, columns, {rows, 1});
  const auto found = NumericAnnotations<Strided>(as_in_file, layout, reader.watched()).find();
  if (found.empty()) return;
  remove_lines(values, found, transposed);
  for (auto j = found.rbegin(); j != found.rend(); ++j) {
    Annotation annotation;
    if (!layout.header.empty()) {
      annotation.name = layout.header[*j].text;
      layout.header.erase(layout.header.begin() + static_cast<std::ptrdiff_t>(*j));
    }
    const auto watched = reader.watched().find(*j);
    if (watched != reader.watched().end() && !layout.numeric_labels) {
      for (auto& [column, other] : layout.annotations) {
        if (other.role == Role::Label) other.role = Role::Aside;
      }
      annotation.role = Role::Label;
      layout.numeric_labels = true;
      reader.labels() = std::move(watched->second.cells);
    }
    const std::size_t column = layout.file_column_of(*j);
    if (annotation.role != Role::Label && !names_an_axis({annotation.name}, true)) {
      layout.warnings.push_back(column_warning(
          column, annotation.name, "numbers that look like an axis or identifiers", ""));
    }
    layout.annotations[column] = annotation;
  }
}

}  // namespace somnmf::io::detail

namespace somnmf::io {

/// Reads a table of numbers, with any labels, from a stream opened in binary mode.
template <class Scalar = double>
Table<Scalar> read_delimited(std::istream& in, const ReadOptions& options = {}) {
  detail::check_text_options(options);
  detail::Extent extent = detail::measure(in);
  detail::Lines lines(in);
  if (options.last_line) {
    lines.end_after(*options.last_line);
    extent.lines = std::min<std::int64_t>(extent.lines, *options.last_line);
  }
  ReadOptions settled = options;
  const auto gct = options.skip_lines > 0 ? std::nullopt : detail::read_gct_preface(lines);
  detail::Layout layout = gct ? detail::gct_layout(*gct, lines, settled) : detail::Layout();
  detail::Sample sample = detail::best_sample(lines, settled);
  if (!gct) layout = detail::find_layout(sample, settled);
  detail::DecimalMark decimal = detail::find_decimal_mark(sample, layout, settled);
  sample = {};

  lines.rewind();
  lines.forget_passed_lines();
  detail::RowReader<Scalar> reader(lines, layout, decimal, settled, extent.expected_rows(layout));
  while (lines.next()) reader.read_line();

  if (reader.store().rows() == 0) throw Error("the file holds no table");
  if (gct && reader.store().rows() != gct->rows) {
    detail::fail_at(2, 0,
                    "this line calls for " + detail::counted(gct->rows, "row") +
                        ", but there are " + std::to_string(reader.store().rows()));
  }
  Dense<Scalar> values = reader.store().take();
  if (!layout.settled) detail::set_aside_numbers(values, options.transpose, layout, reader);
  Table<Scalar> table;
  table.row_labels = detail::decode_labels(reader.labels());
  table.column_labels = detail::decode_labels(layout.header);
  table.description = (gct ? "GCT " + gct->version + ", " : "") +
                      detail::describe_text(lines, layout, decimal, reader.labels());
  if (options.transpose) {
    detail::refuse_totals(values.transpose(), reader.labels(), layout, reader.last_row_line(),
                          settled);
    std::swap(table.row_labels, table.column_labels);
    table.description += ", transposed";
  } else {
    detail::refuse_totals(values, reader.labels(), layout, reader.last_row_line(), settled);
  }
  table.warnings = detail::first_few(std::move(layout.warnings));
  table.rows = values.rows();
  table.columns = values.cols();
  table.entries = values.size();
  table.values = std::move(values);
  return table;
}

}  // namespace somnmf::io
