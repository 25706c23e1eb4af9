#include "input/annotation.hpp"

#include <filesystem>

#include "input/formats.hpp"
#include "input/source.hpp"
#include "somnmf/io/detail/delimited/record.hpp"

namespace input {
namespace {

/// Lines that are not blank. Tabs, commas or semicolons part the cells, whichever the first has.
std::vector<Labels> read_words(std::istream& in) {
  io::detail::Lines lines(in);
  std::vector<Labels> rows;
  char delimiter = '\t';
  while (lines.next()) {
    if (io::detail::trim(lines.text()).empty()) continue;
    for (const char mark : {';', ',', '\t'}) {
      if (rows.empty() && lines.text().find(mark) != std::string_view::npos) delimiter = mark;
    }
    Labels& row = rows.emplace_back();
    io::detail::CellScanner scanner(lines, delimiter, io::detail::Quotes::Enclose);
    for (io::detail::Cell cell; scanner.next(cell);) {
      row.push_back(cell.text == "NA" && !cell.quoted ? "" : cell.text);
    }
  }
  if (rows.empty()) throw Error("it holds no labels");
  return rows;
}

Annotation annotation_in_text(std::istream& in, const std::string& column, Index count) {
  std::vector<Labels> rows = read_words(in);
  const std::size_t width = rows.back().size();
  // R leaves out the heading of the names.
  if (rows[0].size() + 1 == width) rows[0].insert(rows[0].begin(), "");
  std::size_t place = width - 1;
  if (!column.empty()) {
    place = std::find(rows[0].begin(), rows[0].end(), column) - rows[0].begin();
    if (place == rows[0].size()) throw Error("its first line has no column " + excerpt(column));
  } else if (width > 2) {
    throw Error("it has " + counted(width, "column") + "; name one, as FILE:COLUMN");
  }
  // A list that is one too long would else be shifted.
  const auto repeats_first = [&](const Labels& row) { return row.back() == rows[0].back(); };
  const bool has_header =
      !column.empty() || (static_cast<Index>(rows.size()) == count + 1 &&
                          std::none_of(rows.begin() + 1, rows.end(), repeats_first));
  Annotation found;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (rows[k].size() != width) {
      throw Error("row " + std::to_string(k + 1) + " has " + counted(rows[k].size(), "cell") +
                  ", but the last has " + std::to_string(width));
    }
    if (k == 0 && has_header) continue;
    found.values.push_back(rows[k][place]);
    if (place > 0) found.samples.push_back(rows[k][0]);
  }
  return found;
}

}  // namespace

Annotation read_annotation(const std::string& path, const std::string& column, Index count,
                           const Options& options) {
  return naming(path, [&] {
    Source source(path, options.max_expansion);
    const Format format = source.format();
    if (format == Format::Delimited) return annotation_in_text(source.stream(), column, count);
    if (format != Format::Hdf5 || !source.is_plain_file()) {
      throw Error("labels are read from text, or from an .h5ad file that is not gzipped");
    }
    const auto bytes = static_cast<double>(std::filesystem::file_size(path));
    return read_obs_column(path, column, {options.max_expansion, bytes});
  });
}

}  // namespace input
