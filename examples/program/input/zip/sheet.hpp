#pragma once

#include <optional>
#include <string>
#include <vector>

#include "input/zip/cells.hpp"

namespace input {

/// A worksheet as tab-separated text, line for row, so that one reader finds the table in either.
/// Quotes tell that reader which digits are labels.
class Sheet {
 public:
  /// Only the rows that `options` leave to the table count.
  Sheet(SheetCells cells, const Options& options);

  /// The rows and the columns that hold numbers.
  std::vector<std::int64_t> shape() const;
  /// Its numbers are mostly TRUE and FALSE, which are then read as 1 and 0.
  bool is_mask() const { return is_mask_; }
  Index empty_columns() const { return first_column_; }
  Index uncalculated_formulas() const { return cells_.uncalculated_formulas; }
  /// With decimal points. `decimal` is the mark of the numbers that are stored as text, if known.
  std::string text(std::optional<char> decimal, const Expansion& expansion) const;

 private:
  struct Counts {
    Index numbers = 0;
    Index numbers_as_text = 0;
    Index booleans = 0;
    Index hundreds = 0;

    void add(const SheetCell& cell);
  };

  bool holds_numbers(const Counts& counts) const;
  char decimal_mark() const;
  std::string cell_text(const SheetCell& cell, std::size_t row, char decimal) const;

  SheetCells cells_;
  std::vector<Counts> by_row_;
  std::vector<Counts> by_column_;
  Index first_column_;
  /// The first with a cell that is stored as a number, if there is one.
  std::optional<std::size_t> first_row_of_numbers_;
  bool is_mask_ = false;
};

}  // namespace input
