#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>

#include "somnmf/io/detail/lines.hpp"
#include "somnmf/io/detail/text.hpp"

namespace somnmf::io::detail {

/// The two lines with which a GCT file states the layout of its table.
struct GctPreface {
  std::string version;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t annotation_columns = 1;
  std::int64_t annotation_rows = 0;
};

inline std::optional<GctPreface> read_gct_preface(Lines& lines) {
  if (!lines.next()) return std::nullopt;
  std::string_view rest = lines.text();
  const std::string_view version = take_word(rest);
  if ((version != "#1.2" && version != "#1.3") || !trim(rest).empty()) return std::nullopt;
  GctPreface gct{std::string(version.substr(1))};
  rest = lines.next() ? lines.text() : "";
  const auto read_count = [&](std::int64_t& count) {
    const std::string_view word = take_word(rest);
    const auto [after, error] = std::from_chars(word.data(), word.data() + word.size(), count);
    return error == std::errc() && after == word.data() + word.size() && count >= 0 &&
           count < 1 << 30;
  };
  const bool stated = read_count(gct.rows) && read_count(gct.columns) &&
                      (gct.version == "1.2" ||
                       (read_count(gct.annotation_columns) && read_count(gct.annotation_rows)));
  if (!stated || !trim(rest).empty()) {
    fail_at(2, 0, "a GCT " + gct.version + " file gives the sizes of its table on this line");
  }
  return gct;
}

}  // namespace somnmf::io::detail
