#pragma once

#include <functional>
#include <istream>
#include <string>
#include <string_view>

namespace input {

/// An element that has just begun. All names are without their prefixes, which writers vary.
struct XmlElement {
  std::string_view name;
  const char** attributes;

  /// Empty if there is no such attribute.
  std::string_view operator[](std::string_view attribute) const;
};

struct XmlHandlers {
  std::function<void(const XmlElement&)> begin;
  /// With the name and the text since the last tag.
  std::function<void(std::string_view, std::string&)> end = {};
};

/// Streams a document, through Expat. It may declare no entities, so it cannot expand.
void parse_xml(std::istream& in, const XmlHandlers& handlers);

}  // namespace input
