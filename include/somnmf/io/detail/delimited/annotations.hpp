#pragma once

#include <algorithm>
#include <charconv>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "somnmf/io/detail/delimited/grid.hpp"
#include "somnmf/io/detail/delimited/label_detection.hpp"
#include "somnmf/io/detail/delimited/measurements.hpp"

namespace somnmf::io::detail {

enum class Role {
  Label,
  Aside,
  Blank,   ///< Aside for holding nothing in the sample, so a later number in it is an error.
  Margin,  ///< Outside the table.
};

/// A column that holds no data.
struct Annotation {
  Role role = Role::Aside;
  std::string name;
};

/// By the column's place in the file, from 0.
using Annotations = std::map<std::size_t, Annotation>;

/// The place in the file of the `j`th column that is no annotation.
inline std::size_t file_column(const Annotations& annotations, std::size_t j) {
  for (const auto& entry : annotations) j += entry.first <= j;
  return j;
}

/// On a column that the options do not name, and that is no data although it `holds` numbers.
inline std::string column_warning(std::size_t j, const std::string& name, const std::string& holds,
                                  const std::string& remedy) {
  const std::string number = std::to_string(j + 1);
  return "Column " + number + (name.empty() ? "" : ", " + excerpt(name) + ",") +
         " is left out of the fit, as it holds " + holds + ". If it is data, " +
         (remedy.empty() ? "pass --keep-columns " + number : remedy) +
         "; if not, pass --skip-columns " + number + " or --label-columns " + number + ".";
}

/// Takes the annotations out of a row of a table that is `width` cells wide.
inline void remove_annotations(Record& record, const Annotations& annotations, std::size_t width) {
  std::vector<Cell>& cells = record.cells;
  if (annotations.empty() || cells.size() + 1 < width) return;
  const std::size_t shift = cells.size() < width ? 1 : 0;  // A header without its corner.
  std::vector<Cell> kept;
  for (std::size_t j = 0; j < cells.size(); ++j) {
    if (annotations.count(j + shift) == 0) kept.push_back(std::move(cells[j]));
  }
  if (kept.empty()) kept.emplace_back();
  if (record.comment && annotations.count(shift) > 0) kept[0].text.insert(0, "#");
  cells = std::move(kept);
}

/// Finds the columns that the options name, and those whose text shows that they hold no data.
/// The first column stays in the sample unless it is skipped: it tells whether there is a header.
class AnnotationFinder {
 public:
  AnnotationFinder(const Grid& grid, ReadOptions& options) : grid_(grid), options_(options) {
    kept = resolve(options.keep_columns, "--keep-columns");
    labels = resolve(options.label_columns, "--label-columns");
    skipped = resolve(options.skip_columns, "--skip-columns");
    for (const std::size_t j : skipped) add(j, Role::Aside);
    for (const std::size_t j : labels) add(j, Role::Label);
    for (const std::size_t j : kept) {
      if (found.count(j) > 0) fail_twice(j);
    }
    std::size_t first = grid.margin;
    while (found.count(first) > 0 && found[first].role == Role::Aside) ++first;
    if (found.erase(first) > 0) options.row_labels = true;
    if (std::count(kept.begin(), kept.end(), first) > 0) options.row_labels = false;

    const bool intervals = names_intervals();
    if (intervals && is_coordinate(grid.name(first)) && !options.row_labels) {
      options.row_labels = true;
    }
    if (!options.row_labels && first < grid.width && grid.holds_text(first)) {
      warn_of_measurements(first, true);
    }
    const std::vector<std::size_t> quoted = grid.quoted_among_bare(first + 1);
    for (std::size_t j = first + 1; j < grid.width; ++j) {
      if (found.count(j) > 0 || std::count(kept.begin(), kept.end(), j) > 0) continue;
      if ((intervals && is_coordinate(grid.name(j))) ||
          (names_identifiers(grid.name(j)) && grid.holds_whole_numbers(j))) {
        add(j, Role::Aside);
      } else if (grid.holds_text(j)) {
        add(j, Role::Aside);
        warn_of_measurements(j, false);
      } else if (std::binary_search(quoted.begin(), quoted.end(), j)) {
        add(j, Role::Aside);
        warnings.push_back(column_warning(j, grid.name(j), "numbers that are stored as text", ""));
      } else if (grid.is_blank(j, options.missing)) {
        add(j, Role::Blank);
      }
    }
  }

  Annotations found;
  std::vector<std::size_t> labels;  ///< As the options name them.
  std::vector<std::size_t> skipped;
  std::vector<std::size_t> kept;
  std::vector<std::string> warnings;

 private:
  void warn_of_measurements(std::size_t j, bool axis) {
    const auto example = measurement_among(grid_, j, axis);
    if (!example || names_identifiers(grid_.name(j)) || names_an_axis({grid_.name(j)}, true))
      return;
    warnings.push_back(column_warning(j, grid_.name(j),
                                      "text, with measurements such as " + excerpt(*example),
                                      "leave only numbers in its cells"));
  }

  void add(std::size_t j, Role role) {
    const auto [entry, is_new] = found.insert({j, {role, grid_.name(j)}});
    if (!is_new && entry->second.role != role) fail_twice(j);
  }

  [[noreturn]] static void fail_twice(std::size_t j) {
    throw Error("--label-columns, --skip-columns and --keep-columns disagree on column " +
                std::to_string(j + 1));
  }

  static bool is_chromosome(std::string_view name) {
    return is_one_of(name, {"chr", "chrom", "chromosome", "seqnames"});
  }
  static bool is_coordinate(std::string_view name) {
    return is_chromosome(name) || is_one_of(name, {"start", "end", "stop", "chromstart", "chromend",
                                                   "strand", "length", "width"});
  }

  /// A column of chromosomes, or of the starts of exons, holds numbers and text in any proportion.
  bool names_intervals() const {
    for (std::size_t j = 0; j + 1 < grid_.width; ++j) {
      if (is_chromosome(grid_.name(j)) && is_coordinate(grid_.name(j + 1))) return true;
    }
    return false;
  }

  /// A number from 1, within the table.
  std::optional<std::size_t> numbered(std::string_view text) const {
    std::size_t number = 0;
    const auto [after, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    const bool valid = error == std::errc() && after == text.data() + text.size();
    return valid && number >= 1 && number <= grid_.width ? std::optional(number - 1) : std::nullopt;
  }

  /// Appends the columns of a number, a range such as "2:6", a name, or a list of those.
  void resolve_item(std::string_view item, const char* flag, std::vector<std::size_t>& columns) {
    const auto colon = item.find_first_of(":-");
    const auto low = numbered(item.substr(0, colon));
    const auto high = colon == item.npos ? low : numbered(item.substr(colon + 1));
    if (low && high && *low <= *high) {
      for (std::size_t j = *low; j <= *high; ++j) columns.push_back(j);
    } else if (const auto named = grid_.find_name(item)) {
      columns.push_back(*named);
      if (!options_.header) options_.header = true;
    } else if (const auto comma = item.find(','); comma != item.npos) {
      resolve_item(trim(item.substr(0, comma)), flag, columns);
      resolve_item(trim(item.substr(comma + 1)), flag, columns);
    } else {
      throw Error(flag + (": no column is named " + excerpt(item)) +
                  ", and their numbers run from 1 to " + std::to_string(grid_.width));
    }
  }

  std::vector<std::size_t> resolve(const std::vector<std::string>& items, const char* flag) {
    std::vector<std::size_t> columns;
    for (const std::string& item : items) resolve_item(item, flag, columns);
    return columns;
  }

  const Grid& grid_;
  ReadOptions& options_;
};

}  // namespace somnmf::io::detail
