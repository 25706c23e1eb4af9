#pragma once

#include <cstdint>
#include <istream>
#include <string>
#include <vector>

#include "input/store.hpp"

// The cells of a worksheet, as its XML states them.
namespace input {

enum class NumberStyle { Plain, Date, Duration };

/// What the cells of a workbook refer to.
struct SharedParts {
  Labels strings;
  std::vector<NumberStyle> styles;
  bool from_1904 = false;
  bool asks_for_calculation = false;  ///< Its writer stored no true results of formulas.

  void read_strings(std::istream& xml);
  void read_styles(std::istream& xml);
};

struct SheetCell {
  enum class Type : std::uint8_t { Number, NumberAsText, Boolean, Text };

  std::string text;  ///< On one line, and not blank. That of a Boolean is 0 or 1.
  int column = 0;    ///< From 0.
  Type type = Type::Text;
};

struct SheetCells {
  /// Each in the order of its columns. A merged range has its value in all its cells.
  std::vector<std::vector<SheetCell>> rows;
  int width = 0;
  Index uncalculated_formulas = 0;
};

SheetCells read_cells(std::istream& xml, const SharedParts& shared, const Expansion& expansion);

}  // namespace input
