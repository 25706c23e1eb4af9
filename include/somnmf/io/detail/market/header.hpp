#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "somnmf/io/detail/limits.hpp"
#include "somnmf/io/detail/lines.hpp"
#include "somnmf/io/detail/number.hpp"

namespace somnmf::io::detail {

enum class Symmetry { General, Symmetric, Skew };

/// The banner and the size line of a Matrix Market file.
struct MarketHeader {
  bool vector = false;
  bool coordinate = false;
  bool pattern = false;
  Symmetry symmetry = Symmetry::General;
  Eigen::Index rows = 0;
  Eigen::Index columns = 1;
  /// Lines of entries. One off the diagonal of a symmetric matrix stands for two entries.
  Eigen::Index lines = 0;
};

inline bool is_market_banner(std::string_view line) {
  line = trim(line);
  return is_one_of(line.substr(0, 14), {"%%matrixmarket"}) ||
         is_one_of(line.substr(0, 13), {"%matrixmarket"});
}

/// Moves to the next line that is neither blank nor a comment.
inline bool next_market_line(Lines& lines) {
  while (lines.next()) {
    const auto text = lines.text();
    const char* const end = text.data() + text.size();
    const char* const first = skip_blanks(text.data(), end);
    if (first != end && *first != '%') return true;
  }
  return false;
}

/// Also takes 1e+05, which is how R prints 100000.
inline Eigen::Index parse_whole_number(std::string_view word, const std::string& what,
                                       std::int64_t line, std::size_t field) {
  if (word.empty()) fail_at(line, field, "the line ends before the " + what);
  const double value = parse_plain_number(word, '.').value_or(-1);
  if (value < 0 || value != std::floor(value)) {
    fail_at(line, field, "the " + what + " must be a whole number, not " + excerpt(word));
  }
  // Exact in a double, and with room to add and double it.
  constexpr double largest = sizeof(Eigen::Index) >= 8 ? 1e15 : 5e8;
  if (value > largest) {
    fail_at(line, field, "the " + what + ' ' + excerpt(word) + " is too large");
  }
  return static_cast<Eigen::Index>(value);
}

inline void expect_line_end(std::string_view rest, std::int64_t line, std::size_t field) {
  if (!trim(rest).empty()) {
    fail_at(line, field, "expected the end of the line, not " + excerpt(trim(rest)));
  }
}

inline void parse_market_banner(Lines& lines, MarketHeader& header) {
  while (lines.next() && trim(lines.text()).empty()) {
  }
  auto rest = lines.text();
  if (!is_market_banner(rest)) {
    throw Error("the first line must start with %%MatrixMarket, and is " + excerpt(rest));
  }
  take_word(rest);
  std::size_t field = 0;
  const auto take = [&](std::initializer_list<std::string_view> allowed) {
    const auto word = take_word(rest);
    ++field;
    if (is_one_of(word, {"complex"})) {
      fail_at(lines.number(), field, "the matrix is complex; save its magnitudes instead");
    }
    if (is_one_of(word, allowed)) return word;
    std::string choices;
    for (const auto choice : allowed) choices.append(choices.empty() ? "" : ", ").append(choice);
    fail_at(lines.number(), field, excerpt(word) + " is not one of " + choices);
  };
  header.vector = is_one_of(take({"matrix", "vector"}), {"vector"});
  header.coordinate = is_one_of(take({"coordinate", "array"}), {"coordinate"});
  header.pattern =
      is_one_of(take({"real", "double", "integer", "unsigned-integer", "pattern"}), {"pattern"});
  if (header.pattern && !header.coordinate) {
    fail_at(lines.number(), field, "a pattern needs the coordinate format");
  }
  const auto symmetry = take({"general", "symmetric", "skew-symmetric", "hermitian"});
  if (is_one_of(symmetry, {"symmetric", "hermitian"})) header.symmetry = Symmetry::Symmetric;
  if (is_one_of(symmetry, {"skew-symmetric"})) header.symmetry = Symmetry::Skew;
}

inline void parse_market_sizes(Lines& lines, MarketHeader& header) {
  if (!next_market_line(lines)) throw Error("the file ends before the line that gives its size");
  auto rest = lines.text();
  std::size_t field = 0;
  const auto take = [&](const char* what) {
    return parse_whole_number(take_word(rest), what, lines.number(), field++);
  };
  header.rows = take("number of rows");
  if (!header.vector) header.columns = take("number of columns");
  if (header.coordinate) header.lines = take("number of entries");
  expect_line_end(rest, lines.number(), field);

  const auto shape = shape_text(header.rows, header.columns);
  if (header.symmetry != Symmetry::General && header.rows != header.columns) {
    fail_at(lines.number(), 1, "a symmetric matrix must be square, not " + shape);
  }
  if (header.coordinate) return;
  if (header.columns > 0 &&
      header.rows > std::numeric_limits<Eigen::Index>::max() / 4 / header.columns) {
    fail_at(lines.number(), 0, "a " + shape + " array is more than a file or memory can hold");
  }
  header.lines = header.rows * header.columns;
  if (header.symmetry == Symmetry::Symmetric) header.lines = (header.lines + header.rows) / 2;
  if (header.symmetry == Symmetry::Skew) header.lines = (header.lines - header.rows) / 2;
}

inline MarketHeader read_market_header(Lines& lines, std::optional<std::int64_t> file_bytes) {
  lines.forget_passed_lines();
  MarketHeader header;
  parse_market_banner(lines, header);
  parse_market_sizes(lines, header);
  // Each line has at least a digit and a line end.
  if (file_bytes && header.lines > *file_bytes / 2) {
    fail_at(lines.number(), 0,
            "the header claims " + std::to_string(header.lines) +
                " entries, more than the file holds (" + counted(*file_bytes, "byte") + ")");
  }
  return header;
}

}  // namespace somnmf::io::detail
