#pragma once

#include <array>
#include <cstdio>
#include <somnmf/front/labels.hpp>
#include <string>

namespace somnmf::cli {

namespace front = detail::front;
using front::join;
using front::Labels;

/// A number for people to read, to so many significant digits.
inline std::string rounded(double value, int digits) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.*g", digits, value);
  return text.data();
}

inline std::string percent(double fraction) {
  return (fraction < 0.0005 ? "0" : rounded(100 * fraction, fraction < 0.01 ? 1 : 3)) + "%";
}

/// Text from a file, whose control characters must not reach a terminal.
inline std::string printable(std::string text) {
  for (char& c : text) c = static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  return text;
}

template <class Matrix>
std::string shape_of(const Matrix& matrix) {
  return join(matrix.rows(), " x ", matrix.cols());
}

}  // namespace somnmf::cli
