#include "flags/flag_values.hpp"

#include <cctype>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <set>
#include <stdexcept>

namespace somnmf::cli {
namespace {

[[noreturn]] void refuse_value(const std::string& text, const std::string& expected) {
  throw std::invalid_argument("'" + text + "' is not " + expected);
}

/// Empty unless every part is a positive whole number.
std::vector<int> positive_numbers(const std::string& text, char separator) {
  std::vector<int> numbers;
  const char* const end = text.data() + text.size();
  for (const char* at = text.data();; ++at) {
    int number = 0;
    at = std::from_chars(at, end, number).ptr;
    if (number < 1 || (at != end && *at != separator)) return {};
    numbers.push_back(number);
    if (at == end) return numbers;
  }
}

}  // namespace

std::vector<int> parse_list(const std::string& text) {
  constexpr int kLargest = 1'000'000;
  std::set<int> numbers;
  for (std::size_t at = 0; at <= text.size();) {
    const std::size_t comma = std::min(text.find(',', at), text.size());
    std::vector<int> range = positive_numbers(text.substr(at, comma - at), ':');
    if (range.size() == 1) range.push_back(range[0]);
    if (range.size() == 2) range.push_back(1);
    if (range.size() != 3 || range[0] > range[1] || std::max(range[1], range[2]) > kLargest) {
      refuse_value(text, "a list of numbers from 1 up, such as 2,3,5 or FIRST:LAST[:STEP]");
    }
    for (int number = range[0]; number <= range[1]; number += range[2]) numbers.insert(number);
    at = comma + 1;
  }
  return {numbers.begin(), numbers.end()};
}

void parse_image_shape(const std::string& text, ImageShape& image) {
  const std::vector<int> sides = positive_numbers(text, 'x');
  if (sides.size() != 2) refuse_value(text, "HEIGHTxWIDTH, such as 28x28");
  image.height = sides[0];
  image.width = sides[1];
}

double parse_size(const std::string& text) {
  char* end = nullptr;
  const double number = std::strtod(text.c_str(), &end);
  std::string unit = end;
  for (char& letter : unit) letter = static_cast<char>(std::toupper(letter & 0xFF));
  double bytes = number;
  for (const std::string prefix : {"K", "M", "G", "T"}) {
    bytes *= 1024;
    const bool matches = unit == prefix || unit == prefix + "B" || unit == prefix + "IB";
    if (matches && bytes > 0 && std::isfinite(bytes)) return bytes;
  }
  refuse_value(text, "a size with a unit, such as 512M or 4G");
}

char parse_character(const std::string& text) {
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  if (text.size() != 1) refuse_value(text, "one character, tab or space");
  return text[0];
}

}  // namespace somnmf::cli
