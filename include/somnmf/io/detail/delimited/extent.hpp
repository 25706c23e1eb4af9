#pragma once

#include <algorithm>
#include <cstdint>
#include <istream>
#include <string>
#include <string_view>

#include "somnmf/io/detail/bytes.hpp"
#include "somnmf/io/detail/delimited/layout.hpp"

namespace somnmf::io::detail {

/// From a quick pass over a stream that can seek, and otherwise zero. Only used to size the matrix.
struct Extent {
  std::int64_t bytes = 0;
  std::int64_t lines = 0;  ///< Without empty ones at the end.

  std::int64_t expected_rows(const Layout& layout) const {
    return std::clamp<std::int64_t>(lines - layout.first_line + 1, 0,
                                    bytes / static_cast<std::int64_t>(layout.width));
  }
};

inline Extent measure(std::istream& in) {
  Extent extent;
  if (!in || !bytes_left(in)) return extent;
  const auto start = in.tellg();
  std::string buffer(1 << 16, '\0');
  std::int64_t line_ends = 0;
  while (const std::size_t count = read_bytes(in, buffer.data(), buffer.size())) {
    const std::string_view text(buffer.data(), count);
    const auto last = text.find_last_not_of("\r\n");
    for (std::size_t at = 0;; ++at, ++line_ends) {
      if (last != text.npos && at <= last) extent.lines = line_ends + 1;
      at = text.find('\n', at);
      if (at == text.npos) break;
    }
    extent.bytes += static_cast<std::int64_t>(count);
  }
  in.clear();
  in.seekg(start);
  return extent;
}

}  // namespace somnmf::io::detail
