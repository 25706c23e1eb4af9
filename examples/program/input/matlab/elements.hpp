#pragma once

#include <string>
#include <vector>

// The outline of a MAT file before version 7.3, for two things that matio 1.5 does not tell:
// whether its list of variables ended with the file or with a fault, and what an object is.
namespace input {

/// A variable. Only an object has these names filled in.
struct MatElement {
  std::string name;
  std::string class_name;
};

struct MatOutline {
  std::vector<MatElement> elements;
  bool is_whole = true;  ///< The last element ends where the file does.
};

MatOutline outline_version_4(const std::string& path);
MatOutline outline_version_5(const std::string& path);

}  // namespace input
