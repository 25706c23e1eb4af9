#include "flags/file_flags.hpp"

#include "flags/flag_values.hpp"

namespace somnmf::cli {
namespace {

void add_table_flags(FlagSet& flags, input::Options& reading) {
  flags.group("Tables (detected unless given)");
  flags.either_way("--header", reading.header, "The first row holds labels", "It holds data");
  flags.number("--header-rows", reading.header_rows, 1, "Rows of the header, with any units");
  flags.either_way("--row-labels", reading.row_labels, "The first column holds labels",
                   "It holds data");
  const auto columns = [&](const char* name, std::vector<std::string>& target, const char* help) {
    flags.word(
        name, "LIST", nullptr, [&target](const std::string& text) { target = {text}; }, help);
  };
  columns("--label-columns", reading.label_columns,
          "Columns that label the rows: names, 1,3 or 1:4");
  columns("--skip-columns", reading.skip_columns, "Columns to leave out");
  columns("--keep-columns", reading.keep_columns, "Columns of data, whatever they look like");
  const auto character = [](std::optional<char>& target) {
    return [&target](const std::string& text) { target = parse_character(text); };
  };
  flags.word("--delimiter", "C", nullptr, character(reading.delimiter),
             "A character, tab or space");
  flags.word("--decimal", "C", nullptr, character(reading.decimal), "The decimal mark: . or ,");
  flags.number("--skip-lines", reading.skip_lines, 0, "Lines to pass over before the table");
  flags.number("--last-line", reading.last_line, 1, "The line on which the table ends");
}

void add_container_flags(FlagSet& flags, input::Options& reading) {
  flags.group("Containers and images");
  flags.path("--matrix", "NAME", reading.matrix, "The variable, sheet, layer or 10x feature type");
  flags.number("--band-axis", reading.band_axis, 1, "The axis of a 3-D array that has the bands");
  flags.toggle("--keep-flagged", reading.keep_flagged, true,
               "Fit ENVI's bad bands and ignore value too");
  flags.number("--max-expansion", reading.max_expansion, 1,
               "How many times its size a large file may unpack to");
}

}  // namespace

void add_input_argument(FlagSet& flags, FileSettings& s) {
  flags
      .path("input", "", s.input,
            "A table, .xlsx, .mtx, .npy, .npz, .mat, .h5ad, 10x or ENVI; or -")
      ->required();
}

void add_input_flags(FlagSet& flags, FileSettings& s) {
  flags.group("Input");
  flags.toggle("--transpose", s.reading.transpose, true, "The file holds V transposed");
  flags.toggle("--missing", s.reading.missing, true, "Empty and NaN cells are unobserved");
  flags.toggle("--only-stored", s.only_stored, true, "What a sparse file omits is unobserved");
  CLI::Option* const weights =
      flags.path("--weights", "FILE", s.weights, "A weight for each entry, or a mask: 0 hides it");
  flags
      .path("--uncertainties", "FILE", s.uncertainties, "A sigma for each entry: weights 1/sigma^2")
      ->excludes(weights);
  add_table_flags(flags, s.reading);
  add_container_flags(flags, s.reading);
}

void add_format_flag(FlagSet& flags, FileSettings& s) {
  const auto take = [&s](const std::string& text) {
    if (text != "csv" && text != "npy" && text != "h5ad") {
      throw std::invalid_argument("'" + text + "' is not csv, npy or h5ad");
    }
    s.format = text == "csv"   ? OutputFormat::Csv
               : text == "npy" ? OutputFormat::Npy
                               : OutputFormat::H5ad;
  };
  flags.word("--format", "csv|npy|h5ad", "csv", take, "Of W and H");
}

}  // namespace somnmf::cli
