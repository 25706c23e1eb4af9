#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

#include "somnmf/io/detail/unicode.hpp"
#include "somnmf/io/error.hpp"

// Small helpers on ASCII text. Unlike <cctype>, they do not depend on the locale.
namespace somnmf::io::detail {

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
inline bool is_blank(char c) {
  return c == ' ' || c == '\t';
}

inline const char* skip_blanks(const char* at, const char* end) {
  while (at != end && is_blank(*at)) ++at;
  return at;
}

inline std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

inline std::size_t find_blank(std::string_view text) {
  return std::find_if(text.begin(), text.end(), [](char c) { return is_blank(c); }) - text.begin();
}

/// Removes the first blank-separated word from `text` and returns it.
inline std::string_view take_word(std::string_view& text) {
  text = trim(text);
  const auto word = text.substr(0, find_blank(text));
  text.remove_prefix(word.size());
  return word;
}

/// Compares with lower-case words, ignoring the case of `text`.
inline bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words) {
  const auto same = [](char c, char lower) {
    return (c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) == lower;
  };
  return std::any_of(words.begin(), words.end(), [&](std::string_view word) {
    return std::equal(text.begin(), text.end(), word.begin(), word.end(), same);
  });
}

/// A piece of a file made fit for a message: short, in quotes, with no control characters.
inline std::string excerpt(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 40);
  while (length > 36 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown = to_utf8(text.substr(0, length));
  for (char& c : shown) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7F') c = c == '\t' ? ' ' : '?';
  }
  return '"' + shown + (length < text.size() ? "...\"" : "\"");
}

inline std::string counted(std::int64_t count, const std::string& noun) {
  return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

inline constexpr std::size_t longest_label = 1 << 16;

inline void check_label_length(std::size_t bytes) {
  if (bytes <= longest_label) return;
  throw Error("a label is longer than the limit of " + counted(longest_label, "byte"));
}

/// `cell` counts from 0; the message counts from 1, as editors and spreadsheets do.
[[noreturn]] inline void fail_at(std::int64_t line, std::size_t cell, const std::string& cause) {
  throw Error("line " + std::to_string(line) + ", column " + std::to_string(cell + 1) + ": " +
              cause);
}

}  // namespace somnmf::io::detail
