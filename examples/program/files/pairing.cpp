#include "files/pairing.hpp"

#include <algorithm>
#include <numeric>
#include <somnmf/io/detail/number.hpp>
#include <stdexcept>
#include <unordered_map>

#include "text.hpp"

namespace somnmf::cli {
namespace {

/// One spelling for 400 and 400.0, and for the mutation channels "C>A ACG" and "A[C>A]G".
std::string plain_spelling(const std::string& label) {
  if (const auto number = io::detail::parse_plain_number(label, '.')) return rounded(*number, 15);
  if (label.size() == 7 && label[1] == '>' && label[5] == label[0]) {
    return label.substr(4, 1) + '[' + label.substr(0, 3) + ']' + label[6];
  }
  return label;
}

std::vector<Eigen::Index> places_by_label(const input::Labels& ours, const input::Labels& theirs) {
  struct Uses {
    int by_us = 0;
    int by_them = 0;
    Eigen::Index place = -1;
  };
  std::unordered_map<std::string_view, Uses> uses;
  for (const std::string& label : ours) ++uses[label].by_us;
  for (std::size_t k = 0; k < theirs.size(); ++k) {
    Uses& entry = uses[theirs[k]];
    ++entry.by_them;
    entry.place = static_cast<Eigen::Index>(k);
  }
  std::vector<Eigen::Index> places;
  for (const std::string& label : ours) {
    const Uses& entry = uses[label];
    places.push_back(entry.by_us == 1 && entry.by_them == 1 ? entry.place : -1);
  }
  return places;
}

input::Labels respelled(input::Labels labels) {
  for (std::string& label : labels) label = plain_spelling(label);
  return labels;
}

/// Also where the other file has a repeated gene name without the identifier that the input adds.
bool are_the_same(const input::Labels& ours, const input::Labels& theirs) {
  if (ours.size() != theirs.size()) return false;
  for (std::size_t k = 0; k < ours.size(); ++k) {
    if (ours[k] == theirs[k] || plain_spelling(ours[k]) == plain_spelling(theirs[k])) continue;
    if (!io::detail::starts_with(ours[k], theirs[k] + '_') ||
        std::count(theirs.begin(), theirs.end(), theirs[k]) < 2)
      return false;
  }
  return true;
}

bool counts_lines_from(const input::Labels& labels, std::size_t first) {
  return std::all_of(labels.begin(), labels.end(),
                     [&](const std::string& label) { return label == std::to_string(first++); });
}

Eigen::Index count_paired(const std::vector<Eigen::Index>& places) {
  return std::count_if(places.begin(), places.end(), [](Eigen::Index place) { return place >= 0; });
}

}  // namespace

void Pairing::Unpaired::add(const std::string& label) {
  constexpr int kMostExamples = 3;
  if (++count <= kMostExamples) examples += (count > 1 ? ", '" : "'") + label + "'";
  if (count == kMostExamples + 1) examples += ", ...";
}

Pairing::Pairing(LabelledAxis input, LabelledAxis other)
    : places(input.size, -1), other_size_(other.size) {
  // R counts its rows from 1 and pandas from 0.
  const auto is_index = [](const input::Labels& labels) {
    return counts_lines_from(labels, 0) || counts_lines_from(labels, 1);
  };
  const bool both_count =
      input.size == other.size && is_index(input.labels) && is_index(other.labels);
  by_label = !input.labels.empty() && !other.labels.empty();
  if (!by_label || both_count || are_the_same(input.labels, other.labels)) {
    enough_ = input.size == other.size;
    if (enough_) std::iota(places.begin(), places.end(), 0);
    shared = enough_ ? input.size : 0;
    only_ours_.count = input.size - shared;
    return;
  }
  places = places_by_label(input.labels, other.labels);
  if (count_paired(places) < std::min(input.size, other.size)) {
    auto looser = places_by_label(respelled(input.labels), respelled(other.labels));
    if (count_paired(looser) > count_paired(places)) places.swap(looser);
  }
  shared = count_paired(places);
  enough_ = 2 * shared >= std::min(input.size, other.size);
  std::vector<bool> used(other.size);
  for (Eigen::Index k = 0; k < input.size; ++k) {
    if (places[k] < 0)
      only_ours_.add(input.labels[k]);
    else
      used[places[k]] = true;
  }
  for (Eigen::Index k = 0; k < other.size; ++k) {
    if (!used[k]) only_theirs_.add(other.labels[k]);
  }
}

void Pairing::check(const std::string& path, const char* lines) const {
  if (enough_) return;
  if (!by_label) {
    throw std::invalid_argument(
        join(path, ": it has ", other_size_, " ", lines, ", but the input has ", places.size()));
  }
  throw std::invalid_argument(
      join(path, ": too few labels of its ", lines, " match the input's, ", shared, " of ",
           places.size(), ". Only the input has ", only_ours_.examples, ", and only this file ",
           only_theirs_.examples, ", or they repeat; --label-columns picks other labels"));
}

std::string Pairing::note(const std::string& path, const char* lines,
                          const char* left_out_of) const {
  if (is_complete()) return "";
  std::string text = join("The input and ", path, " share ", shared, " labelled ", lines,
                          ". Left out of ", left_out_of, ": ");
  if (only_ours_.count > 0)
    text += join(only_ours_.count, " of the input (", only_ours_.examples, ")",
                 only_theirs_.count > 0 ? " and " : "");
  if (only_theirs_.count > 0)
    text += join(only_theirs_.count, " of that file (", only_theirs_.examples, ")");
  return text + '.';
}

}  // namespace somnmf::cli
