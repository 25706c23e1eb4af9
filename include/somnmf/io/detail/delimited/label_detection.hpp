#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "somnmf/io/detail/delimited/axis_evidence.hpp"
#include "somnmf/io/detail/delimited/sample.hpp"

// Evidence on whether a run of cells, the first row or the first column, holds labels.
namespace somnmf::io::detail {

using Cells = std::vector<const Cell*>;

/// A long row or column is judged by its start.
inline constexpr std::size_t judged_length = 1000;

inline Cells cells_of(const Record& record, std::size_t first) {
  const std::size_t end = std::min(record.width(), first + judged_length);
  Cells cells;
  for (std::size_t j = first; j < end; ++j) cells.push_back(&record.cells[j]);
  return cells;
}

struct Tally {
  std::size_t texts = 0;
  std::size_t numbers = 0;
  std::size_t first_text = 0;

  bool mostly_text() const { return texts > numbers; }
};

/// Where a table's numbers are bare, as R writes them, quotes make a label of "12" or "NA".
inline Tally tally(const Cells& cells, bool quotes_mark_text) {
  Tally result;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    const Cell& cell = *cells[k];
    const Kind kind = kind_of(cell);
    if (kind == Kind::Text || (quotes_mark_text && quoted_by_choice(cell))) {
      if (result.texts++ == 0) result.first_text = k;
    } else if (kind == Kind::Number) {
      ++result.numbers;
    }
  }
  return result;
}

/// The values if all cells are written as whole numbers, and otherwise none.
inline std::vector<std::int64_t> whole_numbers(const Cells& cells) {
  std::vector<std::int64_t> values;
  for (const Cell* cell : cells) {
    const std::string& text = cell->text;
    if (text.empty() || text.size() > 18 || !std::all_of(text.begin(), text.end(), is_digit)) {
      return {};
    }
    values.push_back(std::stoll(text));
  }
  return values;
}

/// The constant step of a sequence, or zero.
inline std::int64_t step_of(const std::vector<std::int64_t>& values) {
  if (values.size() < 2) return 0;
  const std::int64_t step = values[1] - values[0];
  const auto uneven = [&](std::int64_t a, std::int64_t b) { return b - a != step; };
  return std::adjacent_find(values.begin(), values.end(), uneven) == values.end() ? step : 0;
}

inline bool counts_from(const Cells& cells, std::int64_t start) {
  const auto values = whole_numbers(cells);
  return !values.empty() && values[0] == start && (values.size() == 1 || step_of(values) == 1);
}

/// Whether numbers run like an index, years or wavelengths while the `neighbours` do not.
inline bool looks_like_an_axis(const Cells& cells, const Cells& neighbours) {
  const auto values = whole_numbers(cells);
  const auto others = whole_numbers(neighbours);
  if (values.size() < 3 || neighbours.empty() || step_of(values) <= 0 || step_of(others) != 0) {
    return false;
  }
  const bool years = values[0] >= 1800 && values[0] <= 2100;
  return values.size() >= 8 || years || (counts_from(cells, 0) && others.empty());
}

inline bool is_written_whole(const Cells& cells) {
  return std::all_of(cells.begin(), cells.end(), [](const Cell* cell) {
    return cell->text.find_first_not_of("0123456789-") == cell->text.npos;
  });
}

/// NaN stands for whatever is no number.
inline Series series_of(const Cells& cells) {
  Series values;
  for (const Cell* cell : cells) {
    auto value = parse_number(cell->text, '.');
    if (!value) value = parse_number(cell->text, ',');
    values.push_back(value.value_or(not_a_number<double>()));
  }
  return values;
}

inline std::string_view last_word(std::string_view name) {
  return name.substr(name.find_last_of(" _.") + 1);
}

inline bool names_identifiers(std::string_view name) {
  return is_one_of(last_word(name), {"id", "geneid", "entrez", "entrezid", "taxid"}) ||
         is_one_of(name, {"id_ref"});
}

/// Whether a corner cell names labels, as "id" or "wavelength" does, that would pass for data.
inline bool names_an_axis(const Cell& corner, bool written_whole) {
  if (corner.quoted && !written_whole) return false;
  const std::string_view name = corner.text;
  return names_identifiers(name) || is_one_of(last_word(name), {"index"}) || name == "Unnamed: 0" ||
         is_one_of(name, {"gene", "sample", "name", "label", "year", "date", "time"}) ||
         is_one_of(name.substr(0, name.find_first_of(" _.(")), {"wavelength", "wavenumber", "m/z"});
}

/// What names such as "S1" and "S2", or "a.bam" and "b.bam", have in common. Empty for a plain
/// word.
inline std::string_view family_of(std::string_view name) {
  const auto dot = name.rfind('.');
  const auto digit = name.find_first_of("0123456789");
  if (dot != name.npos && name.size() - dot == 4 && !is_digit(name[dot + 1]))
    return name.substr(dot);
  return digit == name.npos ? "" : digit == 0 ? "0" : name.substr(0, digit);
}

/// Tells kin from odd names, where most names have kin.
inline std::vector<Name> classify_names(const std::vector<Cell>& cells) {
  std::map<std::string_view, std::size_t> members;
  for (const Cell& cell : cells) ++members[family_of(cell.text)];
  std::vector<Name> names;
  for (const Cell& cell : cells) {
    const std::string_view family = family_of(cell.text);
    names.push_back(!family.empty() && members[family] > 1 ? Name::Kin : Name::Plain);
  }
  const auto kin = static_cast<std::size_t>(std::count(names.begin(), names.end(), Name::Kin));
  if (2 * kin >= names.size()) std::replace(names.begin(), names.end(), Name::Plain, Name::Odd);
  return names;
}

}  // namespace somnmf::io::detail
