#include "input/envi/header.hpp"

#include <algorithm>
#include <charconv>

#include "input/limits.hpp"
#include "somnmf/io/detail/lines.hpp"
#include "somnmf/io/detail/number.hpp"

namespace input {

using somnmf::io::Error;
using somnmf::io::detail::excerpt;
using somnmf::io::detail::trim;

namespace {

/// A header that was pasted from a page may have no-break spaces.
std::string with_plain_spaces(std::string_view line) {
  std::string spaced;
  for (std::size_t k = 0; k < line.size(); ++k) {
    const bool no_break = line.substr(k, 2) == "\xC2\xA0";
    spaced += no_break ? ' ' : line[k];
    k += no_break ? 1 : 0;
  }
  return spaced;
}

/// One spelling for "Header Offset", "header_offset" and "headeroffset".
std::string plain_key(std::string_view key) {
  std::string plain;
  for (const char c : key) {
    if (c != ' ' && c != '\t' && c != '_')
      plain += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return plain;
}

}  // namespace

EnviHeader::EnviHeader(std::istream& in) {
  if (somnmf::io::detail::bytes_left(in) > static_cast<std::int64_t>(kLongestHeader)) {
    throw Error("the ENVI header is longer than the limit of " + std::to_string(kLongestHeader) +
                " bytes");
  }
  somnmf::io::detail::Lines lines(in);
  while (lines.next()) {
    const std::string spaced = with_plain_spaces(lines.text());
    const std::string_view line = trim(spaced);
    const auto equals = line.find('=');
    if (equals == line.npos || line[0] == ';') continue;
    const std::string key(trim(line.substr(0, equals)));
    if (std::any_of(key.begin(), key.end(), [](unsigned char c) { return c < ' ' && c != '\t'; }))
      throw Error("the ENVI header is damaged: a field is named " + excerpt(key));
    std::string value(trim(line.substr(equals + 1)));
    for (bool open = value[0] == '{' && value.find('}') == value.npos; open;) {
      if (!lines.next()) throw Error("the ENVI header ends inside the braces of " + excerpt(key));
      const std::string_view more = trim(lines.text());
      if (more.empty() || more[0] == ';') continue;
      value.append(" ").append(more);
      open = more.find('}') == more.npos;
    }
    fields_[plain_key(key)] = std::move(value);
    check_member_count(fields_.size());
  }
}

std::string EnviHeader::text(const std::string& key) const {
  const auto found = fields_.find(plain_key(key));
  return found == fields_.end() ? "" : found->second;
}

std::vector<std::string> EnviHeader::list(const std::string& key) const {
  const std::string value = text(key);
  std::string_view rest = value;
  if (value[0] == '{') rest = rest.substr(1, rest.rfind('}') - 1);
  std::vector<std::string> items;
  while (!trim(rest).empty()) {
    const std::string_view item = rest.substr(0, rest.find(','));
    items.emplace_back(trim(item));
    rest.remove_prefix(std::min(item.size() + 1, rest.size()));
  }
  return items;
}

std::int64_t EnviHeader::count(const std::string& key, std::optional<std::int64_t> fallback) const {
  const std::string value = text(key);
  if (value.empty() && fallback) return *fallback;
  if (value.empty()) throw Error("the ENVI header has no " + excerpt(key));
  std::int64_t result = 0;
  const auto [after, error] = std::from_chars(value.data(), value.data() + value.size(), result);
  if (error != std::errc() || after != value.data() + value.size() || result < 0) {
    throw Error("the ENVI header's " + excerpt(key) + " is " + excerpt(value) +
                ", which is no count");
  }
  return result;
}

double EnviHeader::number(const std::string& key, const std::string& text) {
  if (const auto value = somnmf::io::detail::parse_number(text, '.')) return *value;
  throw Error("the ENVI header's " + excerpt(key) + " has " + excerpt(text) +
              ", which is no number");
}

}  // namespace input
