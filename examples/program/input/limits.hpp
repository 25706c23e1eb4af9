#pragma once

#include <cmath>
#include <cstddef>
#include <string>

#include "somnmf/io/error.hpp"

// What a file may ask of the readers. docs/formats.md lists these figures.
namespace input {

inline constexpr int kDeepestNesting = 64;
inline constexpr std::size_t kMostMembers = 100'000;
inline constexpr std::size_t kLongestHeader = 16 << 20;

/// A small file must not take much memory or time, by compression or by what it merely claims.
struct Expansion {
  static constexpr double kAlwaysAllowed = 128 << 20;

  double ratio = 0;
  double file_bytes = 0;

  double most_bytes() const { return std::fmax(kAlwaysAllowed, ratio * file_bytes); }

  void check(double bytes, const char* what) const {
    if (bytes <= most_bytes()) return;
    throw somnmf::io::Error(std::string("--max-expansion: ") + what + " would expand to " +
                            std::to_string(std::llround(std::fmin(bytes / 1e6, 1e18))) +
                            " MB, beyond the limit of " + std::to_string(std::llround(ratio)) +
                            " times the file's size; the file may be damaged");
  }
};

[[noreturn]] inline void fail_nesting(const std::string& what) {
  throw somnmf::io::Error(what + " are nested beyond the limit of " +
                          std::to_string(kDeepestNesting) + " levels");
}

inline void check_member_count(std::size_t count) {
  if (count <= kMostMembers) return;
  throw somnmf::io::Error("it has more members than the limit of " + std::to_string(kMostMembers));
}

/// For a format whose library was not found.
[[noreturn]] inline void fail_without(const std::string& format, const std::string& package) {
  throw somnmf::io::Error("this is " + format + ", and the program was built without the library " +
                          "for it; install " + package + " or its equivalent, and build again");
}

}  // namespace input
