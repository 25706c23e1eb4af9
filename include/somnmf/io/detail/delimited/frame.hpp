#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "somnmf/io/detail/delimited/annotations.hpp"
#include "somnmf/io/detail/delimited/first_row.hpp"
#include "somnmf/io/detail/delimited/grouped_header.hpp"
#include "somnmf/io/detail/delimited/title.hpp"

namespace somnmf::io::detail {

/// Where the header, the labels and the numbers stand in a sample that has no other annotations.
struct Frame {
  std::int64_t first_line = 0;  ///< Of the rows below any header.
  std::int64_t width_line = 0;  ///< The row that all others must match.
  std::size_t margin = 0;       ///< Empty cells before each row.
  std::size_t width = 0;        ///< Cells in a row, with the margin and the label.
  bool row_labels = false;
  bool index = false;  ///< The labels merely count the rows.
  bool quoted_corner = false;
  std::int64_t header_line = 0;  ///< Zero without a header.
  std::vector<Cell> header;      ///< One cell for each column of numbers.
  std::int64_t further_header_rows = 0;
  std::int64_t title_lines = 0;
  std::vector<const Record*> rows;
  std::vector<std::string> warnings;

  std::size_t first_number() const { return margin + (row_labels ? 1 : 0); }
  std::size_t columns() const { return width - first_number(); }
};

/// Works out the frame from a sample, and refuses to guess where the evidence points both ways.
class FrameDetector {
 public:
  FrameDetector(const Sample& sample, const ReadOptions& options, const Annotations& removed)
      : sample_(sample), options_(options), removed_(removed) {}

  Frame detect() {
    collect_rows();
    if (rows_.empty()) throw Error(sample_.failure.value_or("the file holds no table"));
    find_margin();
    quotes_mark_text_ = numbers_are_bare();
    choose_header();
    find_width();
    frame_.row_labels = options_.row_labels ? *options_.row_labels : has_row_labels();
    if (frame_.width <= frame_.first_number()) {
      fail(rows_[0]->line, frame_.width, "there are no numbers; check --delimiter");
    }
    if (header_) take_column_labels();
    frame_.index = frame_.row_labels && (counts_from(column(0), 0) || counts_from(column(0), 1));
    frame_.rows = rows_;
    return std::move(frame_);
  }

 private:
  [[noreturn]] void fail(std::int64_t line, std::size_t j, const std::string& cause) const {
    fail_at(line, file_column(removed_, j), cause);
  }

  void collect_rows() {
    const auto& records = sample_.records;
    const std::size_t start =
        with_group_rows(records, skip_title(sample_, options_), options_.header_rows.value_or(0));
    if (const auto last = end_of_table_among(records, start)) {
      frame_.warnings.push_back("The rows of numbers down to line " + std::to_string(*last) +
                                " are passed over, like a title. To read them, pass --last-line " +
                                std::to_string(*last) + "; to read the table below, --skip-lines " +
                                std::to_string(*last) + ".");
    }
    for (std::size_t i = 0; i < records.size(); ++i) {
      const Record& record = records[i];
      if (record.comment) {
        if (rows_.empty()) comment_above_ = &record;
      } else if (i < start) {
        frame_.title_lines += record.width() > 0;
      } else {
        if (frame_.first_line == 0) frame_.first_line = record.line;
        if (record.width() > 0) rows_.push_back(&record);
      }
    }
  }

  /// Where cells may be missing, only a header shows that an empty column is not part of the table.
  bool keeps_empty_columns() const {
    return options_.missing && tally(cells_of(*rows_[0], 1), false).texts == 0 && !header_;
  }

  void find_margin() {
    if (keeps_empty_columns()) return;
    frame_.margin = leading_empty_cells(*rows_[0]);
    for (const Record* row : rows_) {
      frame_.margin = std::min(frame_.margin, leading_empty_cells(*row));
    }
  }

  bool numbers_are_bare() const {
    const Record& last = *rows_.back();
    const Cells cells = cells_of(last, std::min(frame_.margin + 1, last.width() - 1));
    return std::none_of(cells.begin(), cells.end(),
                        [](auto* cell) { return quoted_by_choice(*cell); });
  }

  /// The sample's cells at `offset` from the margin, from row `first` down.
  Cells column(std::size_t offset, std::size_t first = 0) const {
    Cells cells;
    const std::size_t j = frame_.margin + offset;
    for (std::size_t i = first; i < rows_.size(); ++i) {
      if (j < rows_[i]->cells.size()) cells.push_back(&rows_[i]->cells[j]);
    }
    return cells;
  }

  void choose_header() {
    if (options_.header == false) return;
    const bool given = options_.header || options_.header_rows;
    const bool in_first_row = given ? !comment_is_header() : first_row_is_header();
    if (in_first_row || first_row_tally().mostly_text()) {
      header_ = rows_[0];
      pass_over_row();
    } else if (comment_is_header()) {
      header_in_comment_ = uncommented();
      header_ = &header_in_comment_;
    }
    for (; header_ && has_further_header_row(); ++frame_.further_header_rows) {
      further_header_.push_back(rows_[0]);
      if (!options_.header_rows && is_data(*rows_[0], frame_.margin)) warn_of_numbers_in_header();
      pass_over_row();
    }
  }

  void warn_of_numbers_in_header() {
    const std::size_t above = further_header_.size();
    frame_.warnings.push_back(
        "Line " + std::to_string(rows_[0]->line) +
        " is taken for part of the header, as its numbers are stored as text. If it is data, pass "
        "--header-rows " +
        std::to_string(above) + "; if not, --header-rows " + std::to_string(above + 1) + ".");
  }

  void pass_over_row() {
    const std::int64_t line = rows_[0]->line;
    rows_.erase(rows_.begin());
    if (rows_.empty()) {
      if (sample_.failure) throw Error(*sample_.failure);
      fail(line, 0, "there are no rows of numbers below this line of text");
    }
    const auto below = [&](const Record& record) { return record.line > line; };
    frame_.first_line = std::find_if(sample_.records.begin(), sample_.records.end(), below)->line;
  }

  /// Such as a row of units.
  bool has_further_header_row() const {
    if (options_.header_rows) return frame_.further_header_rows + 1 < *options_.header_rows;
    if (rows_.size() < 2) return false;
    const FirstRow row(rows_, frame_.margin);
    if (row.holds_remarks(quotes_mark_text_, options_.missing)) return true;
    if (row.verdict(true) == Verdict::Data) return false;
    const std::int64_t above = frame_.further_header_rows + 1;
    fail(rows_[0]->line, frame_.margin + 1,
         "this line could belong to the header or hold data; pass --header-rows " +
             std::to_string(above + 1) + " or --header-rows " + std::to_string(above));
  }

  /// NumPy's savetxt writes the header as a comment.
  bool comment_is_header() const {
    if (!comment_above_ || rows_[0]->cells.size() < 2) return false;
    const Record names = uncommented();
    if (names.cells.size() != rows_[0]->cells.size() || filled_cells(names) < 2) return false;
    if (tally(cells_of(names, 1), false).mostly_text()) return true;
    // Numbered samples, as in "#OTU ID,1023,877", unless this is a row that was commented out.
    const std::string_view family = family_of(names.cells[0].text);
    return kind_of(names.cells[0]) == Kind::Text && !first_row_tally().mostly_text() &&
           Pattern(series_of(cells_of(names, 1))).distinct &&
           (names_an_axis(names.cells[0], true) ||
            (!starts_with(comment_above_->cells[0].text, "# ") &&
             comment_above_->line + 1 == rows_[0]->line &&
             (family.empty() || family != family_of(rows_[0]->cells[0].text))));
  }

  Record uncommented() const {
    Record record = *comment_above_;
    std::string& first = record.cells[0].text;
    first = std::string(trim(std::string_view(first).substr(first.empty() ? 0 : 1)));
    if (first.empty() && sample_.delimiter == ' ') record.cells.erase(record.cells.begin());
    return record;
  }

  /// Text in the first cell says nothing, as it may be a row label, unless it stands alone.
  Tally first_row_tally() const {
    const Record& row = *rows_[0];
    if (row.cells.size() == frame_.margin + 1) {
      return tally(cells_of(row, frame_.margin), quotes_mark_text_);
    }
    Tally result = tally(cells_of(row, frame_.margin + 1), quotes_mark_text_);
    result.numbers += tally({&row.cells[frame_.margin]}, quotes_mark_text_).numbers;
    return result;
  }

  bool first_row_is_header() const {
    const Record& row = *rows_[0];
    const Cell& corner = row.cells[frame_.margin];
    const Tally cells = first_row_tally();
    if (cells.mostly_text() || (cells.texts > 0 && corner.text.empty() && !options_.missing)) {
      return true;
    }
    const Cells names = cells_of(row, frame_.margin + 1);
    if (cells.texts > 0) {
      fail(row.line, frame_.margin + 1 + cells.first_text,
           excerpt(names[cells.first_text]->text) +
               " is not a number; if this line holds column labels, pass --header");
    }
    if (rows_.size() == 1 || comment_is_header()) return false;

    // All numbers: a header if it has no corner over a column of labels, or is pandas's default.
    const Record& next = *rows_[1];
    const bool labels_below = tally(column(0, 1), quotes_mark_text_).mostly_text();
    const bool index_below = counts_from(column(0, 1), 0) || counts_from(column(0, 1), 1);
    const bool corner_is_text = kind_of(corner) == Kind::Text;
    const bool no_corner =
        corner.text.empty() || (!corner_is_text && row.cells.size() + 1 == next.cells.size());
    if (no_corner && labels_below) return true;
    if (corner.text.empty() && counts_from(names, 0) && counts_from(column(0, 1), 0)) return true;

    const Verdict verdict = FirstRow(rows_, frame_.margin).verdict(false);
    if (verdict == Verdict::Annotation) return true;
    const bool names_numbers = corner_is_text && !labels_below && !is_digit(corner.text[0]) &&
                               rows_.size() > telling_length &&
                               Pattern(series_of(column(0, 1))).smooth;
    if (names_numbers && (names_an_axis(corner, true) || counts_from(names, 1))) return true;

    const std::size_t first = frame_.margin + (corner_is_text || corner.text.empty() ? 1 : 0);
    if (verdict == Verdict::Doubt || names_numbers ||
        (corner.text.empty() && index_below && rows_.size() > 3) ||
        (corner_is_text && (!labels_below || names_an_axis(corner, true)) && !corner.quoted &&
         options_.row_labels != true) ||
        looks_like_an_axis(cells_of(row, first), cells_of(next, first))) {
      fail(row.line, first,
           "this line could hold column labels or data; pass --header or --no-header" +
               (corner_is_text ? ", or correct " + excerpt(corner.text) : ""));
    }
    return false;
  }

  void find_width() {
    const std::size_t cells = rows_[0]->cells.size();
    std::size_t filled = header_ ? header_->width() : 0;
    for (const Record* row : rows_) filled = std::max(filled, row->width());
    frame_.width = keeps_empty_columns() ? cells : std::min(cells, filled);
    frame_.width_line = rows_[0]->line;
  }

  /// As R writes it: with no cell above the row labels.
  bool header_lacks_corner() const {
    return header_ && header_->width() + 1 == frame_.width &&
           header_->cells.size() < rows_[0]->cells.size();
  }

  bool has_row_labels() const {
    if (frame_.width == frame_.margin + 1) return false;
    const Cells labels = column(0);
    if (tally(labels, quotes_mark_text_).mostly_text()) return true;
    if (!header_ || header_->cells.size() <= frame_.margin) return false;
    const Cell& corner = header_->cells[frame_.margin];
    return corner.text.empty() || (header_lacks_corner() && counts_from(labels, 1));
  }

  void take_column_labels() {
    const std::size_t shift = frame_.row_labels && header_lacks_corner() ? 1 : 0;
    const auto& cells = header_->cells;
    if (cells.size() + shift < frame_.width || header_->width() > frame_.width) {
      fail(header_->line, std::min(header_->width(), frame_.width),
           "the header has " + counted(header_->width(), "cell") + ", but line " +
               std::to_string(frame_.width_line) + " has " + std::to_string(frame_.width) +
               "; pass --row-labels if the first column holds labels, or --skip-lines if this "
               "line is a title");
    }
    const auto first = cells.begin() + static_cast<std::ptrdiff_t>(frame_.first_number() - shift);
    frame_.header.assign(first, first + static_cast<std::ptrdiff_t>(frame_.columns()));
    join_repeated_names(frame_.header, further_header_, frame_.first_number());
    frame_.header_line = header_->line;
    frame_.quoted_corner = cells[0].quoted && cells[0].text.empty();
  }

  const Sample& sample_;
  const ReadOptions& options_;
  const Annotations& removed_;
  std::vector<const Record*> rows_;  // Not empty ones; the header leaves once it is found.
  const Record* comment_above_ = nullptr;
  Record header_in_comment_;
  const Record* header_ = nullptr;
  std::vector<const Record*> further_header_;
  bool quotes_mark_text_ = false;
  Frame frame_;
};

}  // namespace somnmf::io::detail
