#pragma once

#include <istream>
#include <string>
#include <vector>

#include "input/store.hpp"

namespace input {

/// What the cells of a workbook refer to.
struct SharedParts {
  Labels strings;
  std::vector<bool> is_date;  ///< For each style.
  bool from_1904 = false;

  void read_strings(std::istream& xml);
  void read_styles(std::istream& xml);
};

/// A worksheet as tab-separated text, line for row, so that one reader finds the table in either.
class Sheet {
 public:
  Sheet(std::istream& xml, const SharedParts& shared, const Expansion& expansion);

  /// The rows and the columns that hold numbers.
  std::vector<std::int64_t> shape() const;
  Index empty_columns() const { return first_column_; }
  std::string text() const;

 private:
  struct Line {
    std::string text;
    Index cells = 0;
    bool has_number = false;
  };

  void add_cell(const std::string& value);
  std::string cell_text(const std::string& value);

  const SharedParts& shared_;
  Expansion expansion_;
  std::vector<Line> lines_;
  std::vector<bool> column_has_number_;
  Index first_column_;
  Index width_ = 0;
  double bytes_ = 0;
  // The cell that is being read.
  Index row_ = 0;
  Index column_ = 0;
  std::string type_;
  Index style_ = 0;
};

}  // namespace input
