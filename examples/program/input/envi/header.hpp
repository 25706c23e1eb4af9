#pragma once

#include <cstdint>
#include <istream>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace input {

/// The fields "key = value" and "key = {a, b}" of a .hdr file. Keys have no case.
class EnviHeader {
 public:
  explicit EnviHeader(std::istream& in);

  /// Empty if the field is absent; a list keeps its braces.
  std::string text(const std::string& key) const;
  std::vector<std::string> list(const std::string& key) const;
  /// A whole number of at least 0. Without a fallback, the field must be there.
  std::int64_t count(const std::string& key, std::optional<std::int64_t> fallback = {}) const;
  static double number(const std::string& key, const std::string& text);

 private:
  std::map<std::string, std::string> fields_;
};

}  // namespace input
