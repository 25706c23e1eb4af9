#pragma once

#include <string>
#include <string_view>

#include "text.hpp"

namespace somnmf::cli {

/// Text as it must stand in an element or a quoted attribute, cut to at most `limit` bytes.
inline std::string escape(std::string_view text, std::size_t limit = 80) {
  const bool cut = text.size() > limit;
  if (cut) {
    const auto continues_character = [](char byte) { return (byte & 0xC0) == 0x80; };
    while (limit > 0 && continues_character(text[limit])) --limit;
    text = text.substr(0, limit);
  }
  std::string escaped;
  for (const char byte : text) {
    if (std::string_view("<>&\"'").find(byte) != std::string_view::npos) {
      escaped += join("&#", static_cast<int>(byte), ";");
    } else {
      escaped += static_cast<unsigned char>(byte) < ' ' ? ' ' : byte;
    }
  }
  return cut ? escaped + "…" : escaped;
}

/// `content` is markup, so labels go through `escape` first.
inline std::string element(std::string_view name, std::string_view attributes,
                           std::string_view content) {
  return join('<', name, attributes.empty() ? "" : " ", attributes, '>', content, "</", name, '>');
}

inline std::string box(std::string_view style_class, std::string_view content) {
  return element("div", join("class='", style_class, "'"), content) + '\n';
}

inline std::string note(std::string_view content) {
  return element("p", "class='note'", content);
}

inline std::string section(std::string_view id, std::string_view title, std::string_view content) {
  return element("section", join("id='", id, "'"), element("h2", "", title) + std::string(content));
}

}  // namespace somnmf::cli
