#include "file_flags.hpp"

#include "flag_values.hpp"

namespace somnmf::cli {

void add_input_argument(FlagSet& flags, FileSettings& s) {
  flags
      .path("input", "", s.input, "CSV, TSV, Matrix Market or .npy, also gzipped; a 10x folder; -")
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
  flags.group("Delimited text (detected unless given)");
  flags.either_way("--header", s.reading.header, "The first row holds labels", "It holds data");
  flags.either_way("--row-labels", s.reading.row_labels, "The first column holds labels",
                   "It holds data");
  const auto character = [](std::optional<char>& target) {
    return [&target](const std::string& text) { target = parse_character(text); };
  };
  flags.word("--delimiter", "C", nullptr, character(s.reading.delimiter),
             "A character, tab or space");
  flags.word("--decimal", "C", nullptr, character(s.reading.decimal), "The decimal mark: . or ,");
  flags.number("--skip-lines", s.reading.skip_lines, 0, "Lines to pass over before the table");
}

void add_reference_flag(FlagSet& flags, FileSettings& s) {
  flags.path("--reference", "FILE", s.reference, "Known components, to compare those found with");
}

void add_format_flag(FlagSet& flags, FileSettings& s) {
  flags.either("--format", "csv", "npy", s.write_npy, "Of W and H");
}

}  // namespace somnmf::cli
