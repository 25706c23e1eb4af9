#include "files/pairing.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "text.hpp"

namespace somnmf::cli {
namespace {

using front::plain_spelling;

/// Also where the other file has a repeated gene name without the identifier that the input adds.
bool are_the_same(const input::Labels& ours, const input::Labels& theirs) {
  if (ours.size() != theirs.size()) return false;
  for (std::size_t k = 0; k < ours.size(); ++k) {
    if (ours[k] == theirs[k] || plain_spelling(ours[k]) == plain_spelling(theirs[k])) continue;
    if (ours[k].rfind(theirs[k] + '_', 0) != 0 ||
        std::count(theirs.begin(), theirs.end(), theirs[k]) < 2)
      return false;
  }
  return true;
}

bool counts_lines_from(const input::Labels& labels, std::size_t first) {
  return std::all_of(labels.begin(), labels.end(),
                     [&](const std::string& label) { return label == std::to_string(first++); });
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
  places = front::places_by_label(input.labels, other.labels);
  shared = front::count_paired(places);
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
