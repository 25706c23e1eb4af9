#include "input/zip/times.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>

namespace input {
namespace {

constexpr long long kDayMilliseconds = 86'400'000;

long long milliseconds_in(double days) {
  constexpr double kMostDays = 1e7;
  return std::llround(kDayMilliseconds * std::clamp(days, -kMostDays, kMostDays));
}

std::string clock_text(long long milliseconds) {
  const long long seconds = milliseconds / 1000, fraction = milliseconds % 1000;
  char text[96];
  const int length = std::snprintf(text, sizeof text, "%02lld:%02lld:%02lld.%03lld", seconds / 3600,
                                   seconds / 60 % 60, seconds % 60, fraction);
  return {text, text + length - (fraction == 0 ? 4 : 0)};
}

}  // namespace

bool is_date_format(std::string_view code) {
  for (std::size_t k = 0; k < code.size(); ++k) {
    if (code[k] == '"' || code[k] == '[')
      k = std::min(code.find(code[k] == '"' ? '"' : ']', k + 1), code.size());
    else if (code[k] == '\\' || code[k] == '_' || code[k] == '*')
      ++k;
    else if (std::string_view("dhmsyDHMSY").find(code[k]) != std::string_view::npos)
      return true;
  }
  return false;
}

bool is_duration_format(std::string_view code) {
  for (auto open = code.find('['); open != code.npos; open = code.find('[', open + 1)) {
    const auto end = code.find_first_not_of("hmsHMS", open + 1);
    if (end != code.npos && end > open + 1 && code[end] == ']') return true;
  }
  return false;
}

std::string date_text(double days, bool from_1904) {
  const long long milliseconds = milliseconds_in(days);
  if (milliseconds < kDayMilliseconds) return duration_text(days);
  const long long since_1970 = milliseconds / kDayMilliseconds - (from_1904 ? 24107 : 25569);
  const auto midnight = static_cast<std::time_t>(since_1970 * (kDayMilliseconds / 1000));
  std::tm parts{};
  ::gmtime_r(&midnight, &parts);
  char text[64];
  const std::string day(text, std::strftime(text, sizeof text, "%Y-%m-%d", &parts));
  const long long time = milliseconds % kDayMilliseconds;
  return time == 0 ? day : day + ' ' + clock_text(time);
}

std::string duration_text(double days) {
  const long long milliseconds = milliseconds_in(days);
  return (milliseconds < 0 ? "-" : "") + clock_text(std::abs(milliseconds));
}

}  // namespace input
