#pragma once

#include <Eigen/Core>
#include <charconv>
#include <ostream>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "somnmf/io/detail/delimited/formula_guard.hpp"
#include "somnmf/io/write_file.hpp"

// Labels are always quoted and numbers never look like an index, so no reader has to guess.
namespace somnmf::io::detail {

inline void append_label(std::string& line, const std::string& label) {
  line += '"';
  for (const char c : add_formula_guard(label)) line.append(c == '"' ? 2 : 1, c);
  line += "\",";
}

template <class Scalar>
void append_number(std::string& line, Scalar value) {
  char text[32];
  // A float's shortest form can round the wrong way when it is read through a double.
  const auto written =
      std::is_same_v<Scalar, float>
          ? std::to_chars(text, text + sizeof text, value, std::chars_format::general, 9)
          : std::to_chars(text, text + sizeof text, value);
  const std::string_view number(text, written.ptr - text);
  line.append(number).append(number.find_first_of(".en") == number.npos ? ".0," : ",");
}

inline void check_label_count(const std::vector<std::string>& labels, Eigen::Index count,
                              const char* what) {
  if (!labels.empty() && static_cast<Eigen::Index>(labels.size()) != count) {
    throw std::invalid_argument("write_csv has " + std::to_string(labels.size()) + " labels for " +
                                std::to_string(count) + ' ' + what);
  }
}

}  // namespace somnmf::io::detail

namespace somnmf::io {

/// Writes comma-separated text that `read_delimited` gives back with the same bits and labels.
/// Labels are UTF-8 without NUL. One that a spreadsheet would run as a formula gets an apostrophe
/// in the file.
template <class Derived>
void write_csv(std::ostream& out, const Eigen::MatrixBase<Derived>& matrix,
               const std::vector<std::string>& row_labels = {},
               const std::vector<std::string>& column_labels = {}) {
  using Scalar = typename Derived::Scalar;
  static_assert(std::is_same_v<Scalar, float> || std::is_same_v<Scalar, double>,
                "write_csv takes a matrix of float or double");
  detail::check_label_count(row_labels, matrix.rows(), "rows");
  detail::check_label_count(column_labels, matrix.cols(), "columns");
  std::string line;
  const auto end_line = [&] {
    if (!line.empty()) line.pop_back();
    out << line << '\n';
    line.clear();
  };
  if (!column_labels.empty()) {
    if (!row_labels.empty()) line = "\"\",";
    for (const auto& label : column_labels) detail::append_label(line, label);
    end_line();
  }
  const auto& values = matrix.eval();
  for (Eigen::Index i = 0; i < values.rows(); ++i) {
    if (!row_labels.empty()) detail::append_label(line, row_labels[i]);
    for (Eigen::Index j = 0; j < values.cols(); ++j) detail::append_number(line, values(i, j));
    end_line();
  }
}

/// As above, replacing the file at `path` atomically.
template <class Derived>
void write_csv(const std::filesystem::path& path, const Eigen::MatrixBase<Derived>& matrix,
               const std::vector<std::string>& row_labels = {},
               const std::vector<std::string>& column_labels = {}) {
  write_file(path, [&](std::ostream& out) { write_csv(out, matrix, row_labels, column_labels); });
}

}  // namespace somnmf::io
