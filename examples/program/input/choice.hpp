#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace input {

/// A variable, sheet or layer of a container.
struct Member {
  std::string name;
  std::vector<std::int64_t> shape;
  /// Why it cannot be read, as the end of a sentence such as "is complex"; or empty.
  std::string objection = {};
  /// Such as a struct's field or a mask, which is chosen unasked only for want of another.
  bool minor = false;
};

/// The place of the member that is `wanted`. Unasked, that is X, or else the only matrix.
std::size_t choose(const std::vector<Member>& members, const std::string& wanted);

}  // namespace input
