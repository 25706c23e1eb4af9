#include "input/choice.hpp"

#include <algorithm>

#include "somnmf/io/detail/text.hpp"

namespace input {
namespace {

std::string objection_to(const Member& member) {
  if (!member.objection.empty()) return member.objection;
  if (member.shape.size() > 3) return "is " + std::to_string(member.shape.size()) + "-dimensional";
  if (member.shape.empty()) return "is a scalar";
  return std::count(member.shape.begin(), member.shape.end(), 0) > 0 ? "is empty" : "";
}

/// Two for a matrix or a cube, one for a vector, and zero for a scalar or what cannot be read.
std::ptrdiff_t extent_of(const Member& member) {
  if (!objection_to(member).empty()) return 0;
  const auto is_long = [](std::int64_t size) { return size > 1; };
  return std::min<std::ptrdiff_t>(std::count_if(member.shape.begin(), member.shape.end(), is_long),
                                  2);
}

std::string list_of(std::vector<Member> members) {
  constexpr std::size_t kMostListed = 24;
  std::stable_sort(members.begin(), members.end(),
                   [](const Member& a, const Member& b) { return extent_of(a) > extent_of(b); });
  std::string text;
  for (std::size_t k = 0; k < std::min(members.size(), kMostListed); ++k) {
    std::string shape;
    for (const auto size : members[k].shape)
      shape += (shape.empty() ? "" : " x ") + std::to_string(size);
    const std::string objection = objection_to(members[k]);
    text += (k > 0 ? ", " : "") + somnmf::io::detail::excerpt(members[k].name) + " (" +
            (objection.empty() ? shape : "which " + objection) + ")";
  }
  return members.empty() ? "nothing" : members.size() > kMostListed ? text + ", ..." : text;
}

}  // namespace

std::size_t choose(const std::vector<Member>& members, const std::string& wanted) {
  using somnmf::io::Error;
  using somnmf::io::detail::excerpt;
  for (std::size_t k = 0; k < members.size(); ++k) {
    if (wanted.empty() ? members[k].name != "X" || extent_of(members[k]) < 2
                       : members[k].name != wanted)
      continue;
    const std::string objection = objection_to(members[k]);
    if (objection.empty()) return k;
    throw Error(excerpt(wanted) + " " + objection + ", and cannot be read as a matrix");
  }
  if (!wanted.empty()) {
    throw Error("--matrix: there is no " + excerpt(wanted) + "; the file holds " +
                list_of(members));
  }
  const auto merit = [](const Member& member) {
    return objection_to(member).empty() ? 1 + 2 * extent_of(member) + (member.minor ? 0 : 1) : 0;
  };
  const auto best = std::max_element(members.begin(), members.end(),
                                     [&](auto& a, auto& b) { return merit(a) < merit(b); });
  // A vector beside a matrix that cannot be read is not what the user means.
  const auto is_refused_matrix = [](const Member& member) {
    return !objection_to(member).empty() &&
           (member.shape.size() > 3 || member.objection == "is complex");
  };
  if (best == members.end() || merit(*best) == 0 ||
      (extent_of(*best) < 2 && std::any_of(members.begin(), members.end(), is_refused_matrix))) {
    throw Error("there is no matrix to read; the file holds " + list_of(members));
  }
  if (std::any_of(best + 1, members.end(),
                  [&](auto& other) { return merit(other) == merit(*best); })) {
    throw Error("--matrix must name one of " + list_of(members));
  }
  return best - members.begin();
}

}  // namespace input
