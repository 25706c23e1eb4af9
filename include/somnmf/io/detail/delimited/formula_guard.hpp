#pragma once

#include <string>
#include <string_view>

#include "somnmf/io/detail/number.hpp"

// A spreadsheet runs a cell that starts with = + - or @, even in quotes, unless an apostrophe comes
// first. One set to split at semicolons or tabs also starts cells inside a label.
namespace somnmf::io::detail {

/// Calls `visit(piece, needs_guard)` for each part of `label` that could start a cell. Apostrophes
/// are looked past, so that a label that has one already gets a second, and reads back unchanged.
template <class Visit>
void for_each_cell_start(std::string_view label, Visit visit) {
  // Also guarded are labels that would pass for an empty cell, or for a quoted number such as
  // "1,5".
  const auto start = label.find_first_not_of("' \t");
  if (start == label.npos || is_number_with_comma(label.substr(start))) return visit(label, true);
  while (!label.empty()) {
    const auto last = label.find_first_of(";\t\r\n");
    const auto piece = label.substr(0, last == label.npos ? last : last + 1);
    const auto first = piece.find_first_not_of("'\" ");
    visit(piece, first != piece.npos && piece.find_first_of("=+-@") == first);
    label.remove_prefix(piece.size());
  }
}

inline std::string add_formula_guard(std::string_view label) {
  std::string result;
  for_each_cell_start(label, [&](std::string_view piece, bool needs_guard) {
    result.append(needs_guard ? "'" : "").append(piece);
  });
  return result;
}

inline std::string remove_formula_guard(std::string label) {
  if (label.find('\'') == label.npos) return label;
  std::string result;
  for_each_cell_start(label, [&](std::string_view piece, bool needs_guard) {
    result.append(piece.substr(needs_guard && piece.substr(0, 1) == "'" ? 1 : 0));
  });
  return result;
}

}  // namespace somnmf::io::detail
