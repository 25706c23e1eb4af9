#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "somnmf/io/detail/delimited/frame.hpp"
#include "somnmf/io/detail/delimited/gct.hpp"

namespace somnmf::io::detail {

/// The model of a table: header rows, annotation columns, and a block of data in all other columns.
struct Layout {
  char delimiter = ',';
  Quotes quotes = Quotes::Enclose;
  std::int64_t title_lines = 0;
  std::int64_t header_line = 0;  ///< Zero without a header.
  std::int64_t further_header_rows = 0;
  std::int64_t first_line = 0;  ///< Of the rows below any header.
  std::int64_t width_line = 0;  ///< The row that all others must match.
  std::size_t margin = 0;       ///< Empty cells before each row.
  std::size_t width = 0;        ///< Cells in a row.
  Annotations annotations;
  std::vector<Cell> header;  ///< One cell for each column of numbers.
  std::vector<std::string> warnings;

  // What the sample says of the columns of numbers, some of which may yet prove to be an axis.
  bool settled = false;            ///< None may.
  std::vector<std::size_t> kept;   ///< Columns of the file that may not.
  bool labels_lead = false;        ///< Labels other than row numbers stand before the numbers.
  bool states_its_labels = false;  ///< By quotes and an empty corner, as `write_csv` does.
  std::vector<bool> written_whole;
  std::vector<std::size_t> possible_axes;
  bool numeric_labels = false;  ///< One did, and labels the rows.

  std::size_t columns() const { return width - annotations.size(); }
  std::size_t file_column_of(std::size_t j) const { return file_column(annotations, j); }
  bool has_row_labels() const {
    return std::any_of(annotations.begin(), annotations.end(),
                       [](const auto& entry) { return entry.second.role == Role::Label; });
  }
};

/// The columns that label the rows best. `first` is the first column, if it holds labels.
inline std::vector<std::size_t> choose_labels(const Grid& grid, const Annotations& annotations,
                                              std::optional<std::size_t> first, bool is_index) {
  if (first && !is_index) {
    // Columns such as a mutation's type and its context name a row only together.
    std::vector<std::size_t> columns{*first};
    if (*first >= grid.width || grid.variety(columns) > 0.5) return columns;
    while (annotations.count(columns.back() + 1) > 0 && columns.back() + 1 < grid.width) {
      columns.push_back(columns.back() + 1);
      if (grid.variety(columns) == 1) return columns;
    }
    return {*first};
  }
  for (const auto& [j, annotation] : annotations) {
    if (j < grid.width && grid.holds_text(j) && grid.variety({j}) > 0.9) return {j};
  }
  return first ? std::vector{*first} : std::vector<std::size_t>();
}

/// Notes how the columns of numbers are written in the `rows`, which lack the other annotations.
inline void study_numbers(const std::vector<const Record*>& rows, std::size_t first_number,
                          Layout& layout) {
  for (std::size_t j = 0; j < layout.columns(); ++j) {
    Cells cells;
    for (const Record* row : rows) {
      if (first_number + j < row->cells.size()) cells.push_back(&row->cells[first_number + j]);
    }
    layout.written_whole.push_back(is_written_whole(cells));
    if (j > 1 || layout.labels_lead || layout.settled) continue;
    const Pattern pattern(series_of(cells));
    if (pattern.even || pattern.monotone || pattern.distinct) layout.possible_axes.push_back(j);
  }
}

/// What some options imply for others, as a column's name does a header, is entered in `options`.
inline Layout find_layout(const Sample& sample, ReadOptions& options) {
  const Grid grid(sample);
  Layout layout;
  std::vector<std::size_t> labels;
  if (!grid.rows.empty()) {
    layout.settled = options.row_labels == false ||
                     (!options.label_columns.empty() && !options.skip_columns.empty());
    AnnotationFinder finder(grid, options);
    layout.annotations = std::move(finder.found);
    layout.kept = std::move(finder.kept);
    labels = std::move(finder.labels);
    layout.warnings = std::move(finder.warnings);
  }
  const Annotations removed = layout.annotations;
  Sample narrowed;
  if (!removed.empty()) {
    narrowed = sample;
    for (Record& record : narrowed.records) remove_annotations(record, removed, grid.width);
  }
  const Frame frame = FrameDetector(removed.empty() ? sample : narrowed, options, removed).detect();

  layout.delimiter = sample.delimiter;
  layout.title_lines = frame.title_lines;
  layout.header_line = frame.header_line;
  layout.further_header_rows = frame.further_header_rows;
  layout.first_line = frame.first_line;
  layout.width_line = frame.width_line;
  layout.margin = frame.margin;
  layout.header = frame.header;
  layout.warnings.insert(layout.warnings.end(), frame.warnings.begin(), frame.warnings.end());
  const std::size_t end = file_column(removed, frame.width - 1) + 1;
  layout.width = removed.empty() ? end : std::max(end, removed.rbegin()->first + 1);
  for (std::size_t j = 0; j < frame.margin; ++j) {
    layout.annotations.insert({file_column(removed, j), {Role::Margin, {}}});
  }
  for (std::size_t j = end; j < layout.width; ++j)
    layout.annotations.insert({j, {Role::Margin, {}}});

  std::optional<std::size_t> first;
  if (frame.row_labels) first = file_column(removed, frame.margin);
  if (labels.empty() && options.row_labels != false) {
    labels = choose_labels(grid, removed, first, frame.index && !options.row_labels);
  }
  if (first) layout.annotations.insert({*first, {Role::Aside, grid.name(*first)}});
  for (const std::size_t j : labels) layout.annotations[j].role = Role::Label;
  const bool only_index = frame.index && !options.row_labels && labels == std::vector{*first};
  layout.labels_lead = !labels.empty() && !only_index &&
                       (labels[0] < layout.file_column_of(0) || !options.label_columns.empty());
  layout.states_its_labels = frame.quoted_corner && layout.labels_lead;
  study_numbers(frame.rows, frame.first_number(), layout);
  return layout;
}

/// A GCT file leaves nothing to guess, but the options may still relabel and skip.
inline Layout gct_layout(const GctPreface& gct, Lines& lines, ReadOptions& options) {
  if (!options.delimiter) options.delimiter = '\t';
  if (!lines.next()) throw Error("the GCT file ends before its header");
  const Record names = read_record(lines, *options.delimiter, Quotes::MayEnclose);
  Layout layout;
  layout.quotes = Quotes::MayEnclose;
  layout.delimiter = *options.delimiter;
  layout.header_line = layout.width_line = names.line;
  layout.further_header_rows = gct.annotation_rows;
  layout.first_line = names.line + 1 + gct.annotation_rows;
  layout.width = names.width();
  layout.settled = true;
  if (static_cast<std::int64_t>(layout.width) != 1 + gct.annotation_columns + gct.columns) {
    fail_at(names.line, 0,
            "the header has " + counted(layout.width, "cell") + ", but line 2 calls for " +
                std::to_string(1 + gct.annotation_columns + gct.columns));
  }
  const Grid grid(names);
  AnnotationFinder finder(grid, options);
  for (std::size_t j = 0; j < layout.width; ++j) {
    const auto listed = [&](const auto& list) {
      return std::count(list.begin(), list.end(), j) > 0;
    };
    if (finder.labels.empty() ? j == 0 : listed(finder.labels)) {
      layout.annotations[j] = {Role::Label, names.cells[j].text};
    } else if (listed(finder.skipped) ||
               (static_cast<std::int64_t>(j) <= gct.annotation_columns && !listed(finder.kept))) {
      layout.annotations[j] = {Role::Aside, names.cells[j].text};
    } else {
      layout.header.push_back(names.cells[j]);
    }
  }
  if (layout.header.empty()) fail_at(names.line, 0, "there are no columns of numbers");
  // The declared layout outranks a row that looks like a comment or a total.
  options.header = options.row_labels = true;
  return layout;
}

}  // namespace somnmf::io::detail
