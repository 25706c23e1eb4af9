#pragma once

#include <string>
#include <vector>

#include "flags/settings.hpp"

// The small languages of flag values. Each function throws std::invalid_argument with what it
// expected, and the caller adds the flag's name.
namespace somnmf::cli {

/// Positive whole numbers, such as "2:6,10,20:40:5", in rising order and once each.
std::vector<int> parse_list(const std::string& text);

/// "HEIGHTxWIDTH".
void parse_image_shape(const std::string& text, ImageShape& image);

/// Bytes, from a size such as "512M" or "1.5GB".
double parse_size(const std::string& text);

/// One character, or the word "tab" or "space".
char parse_character(const std::string& text);

}  // namespace somnmf::cli
