#pragma once

#include <cmath>
#include <string>

#include "report/html.hpp"

namespace somnmf::cli {

/// In a path's commands. Both run from 0 to 100, from the left and from the bottom.
inline std::string point(double x, double y) {
  return join(std::round(10 * x), ',', std::round(1000 - 10 * y), ' ');
}

inline std::string path(const char* style_class, const std::string& commands) {
  return join("<path class='", style_class, "' d='", commands, "'/>");
}

inline std::string drawing(const std::string& paths) {
  return element("svg", "viewBox='0 0 1000 1000' preserveAspectRatio='none'", paths);
}

}  // namespace somnmf::cli
