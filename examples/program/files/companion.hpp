#pragma once

#include <optional>
#include <string>

#include "files/pairing.hpp"
#include "input/input.hpp"

namespace somnmf::cli {

/// How a run opens its large files.
struct Opening {
  bool single_precision = false;
  /// Several processes each take a range of the columns.
  bool shared = false;

  input::ColumnReader open(const std::string& path, const input::Options& options) const;
};

/// A file whose rows, and unless it is a factor also its columns, answer to the input's.
struct Companion {
  std::string path;
  input::ColumnReader reader;
  Pairing rows;
  std::optional<Pairing> columns;
  /// It had to be turned, or some of it was set aside.
  bool is_remarkable = false;
};

/// The flags on layout describe the input, and another file may or may not share it. So each file
/// is read with and without them, and turned, and its labels and its size decide.
Companion open_table(const std::string& path, const input::Options& flags, const Opening& opening,
                     LabelledAxis rows, LabelledAxis columns);

/// With a component in each column, also if it is H. `h5ad_factor` is its name in such a file.
Companion open_factor(const std::string& path, const input::Options& flags, LabelledAxis lines,
                      bool is_h, const char* h5ad_factor);

}  // namespace somnmf::cli
