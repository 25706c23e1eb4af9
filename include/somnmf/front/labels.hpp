#pragma once

#include <algorithm>
#include <locale>
#include <numeric>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "somnmf/kernel/refuse.hpp"

namespace somnmf::detail::front {

/// One name for each row, column or component; or none. Labels of other types come as their text.
using Labels = std::vector<std::string>;
/// For each of our labels its place among theirs, or -1.
using Places = std::vector<Index>;

/// All the arguments, one after the other, whatever the host's locale.
template <class... Parts>
std::string join(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(15);
  (text << ... << parts);
  return text.str();
}

template <class Number>
std::optional<Number> number_in(const std::string& text) {
  std::istringstream in(text);
  in.imbue(std::locale::classic());
  Number number{};
  const bool wraps = std::is_unsigned_v<Number> && in.peek() == '-';
  if (wraps || !(in >> std::noskipws >> number) || !in.eof()) return std::nullopt;
  return number;
}

/// One spelling for 400 and 400.0, and for the mutation channels "C>A ACG" and "A[C>A]G".
inline std::string plain_spelling(const std::string& label) {
  if (const auto number = number_in<double>(label)) return join(*number);
  if (label.size() == 7 && label[1] == '>' && label[5] == label[0]) {
    return label.substr(4, 1) + '[' + label.substr(0, 3) + ']' + label[6];
  }
  return label;
}

inline Index count_paired(const Places& places) {
  return std::count_if(places.begin(), places.end(), [](Index place) { return place >= 0; });
}

inline Places places_as_spelled(const Labels& ours, const Labels& theirs) {
  Places places(ours.size());
  std::iota(places.begin(), places.end(), 0);
  if (ours == theirs) return places;
  struct Uses {
    int by_us = 0;
    int by_them = 0;
    Index place = -1;
  };
  std::unordered_map<std::string_view, Uses> uses;
  for (const std::string& label : ours) ++uses[label].by_us;
  for (std::size_t k = 0; k < theirs.size(); ++k) {
    Uses& entry = uses[theirs[k]];
    ++entry.by_them;
    entry.place = static_cast<Index>(k);
  }
  for (Index& place : places) {
    const Uses& entry = uses[ours[place]];
    place = entry.by_us == 1 && entry.by_them == 1 ? entry.place : -1;
  }
  return places;
}

/// A label that repeats pairs with none, unless the two lists are the same.
inline Places places_by_label(Labels ours, Labels theirs) {
  const Places exact = places_as_spelled(ours, theirs);
  if (count_paired(exact) == static_cast<Index>(std::min(ours.size(), theirs.size()))) return exact;
  for (Labels* labels : {&ours, &theirs}) {
    std::transform(labels->begin(), labels->end(), labels->begin(), plain_spelling);
  }
  const Places looser = places_as_spelled(ours, theirs);
  return count_paired(looser) > count_paired(exact) ? looser : exact;
}

/// Refuses unless all of ours have a partner, or if `partial` half of the shorter list. `lines`
/// names theirs, as in "the rows of W".
inline Places pair_labels(const Labels& ours, const Labels& theirs, const std::string& lines,
                          bool partial) {
  const Places places = places_by_label(ours, theirs);
  const auto paired = static_cast<std::size_t>(count_paired(places));
  if (partial ? 2 * paired >= std::min(ours.size(), theirs.size()) : paired == ours.size()) {
    return places;
  }
  const std::string& label = ours[std::find(places.begin(), places.end(), -1) - places.begin()];
  if (std::find(theirs.begin(), theirs.end(), label) == theirs.end()) {
    refuse({lines.c_str(), " lack the label '", label.c_str(),
            "'; to pair them by position, leave the labels out"});
  }
  refuse({"the label '", label.c_str(), "' repeats, so it cannot pair ", lines.c_str()});
}

}  // namespace somnmf::detail::front
