#pragma once

#include <string>
#include <string_view>

// A workbook stores dates and times as days, which would pass for data; only their format tells.
namespace input {

bool is_date_format(std::string_view code);
/// Such as "[h]:mm", whose hours run on past 24.
bool is_duration_format(std::string_view code);

/// Such as "2024-03-01", "08:30:00" or "2024-03-01 08:30:00.250".
std::string date_text(double days, bool from_1904);
/// Such as "26:00:00".
std::string duration_text(double days);

}  // namespace input
