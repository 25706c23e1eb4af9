#pragma once

#include <optional>
#include <somnmf/front/request.hpp>
#include <string>
#include <vector>

#include "flags/file_settings.hpp"
#include "text.hpp"

namespace somnmf::cli {

/// How a column of W, or a row of H, folds into a picture.
struct ImageShape {
  Eigen::Index height = 0;
  Eigen::Index width = 0;
  bool by_column = false;

  Eigen::Index pixels() const { return height * width; }
};

/// What the flags ask for. Its matrices are empty until the files are opened.
struct Settings : FileSettings, front::Request {
  std::vector<std::string> arguments;
  /// A JSON object with the value of every flag of the command, given or not.
  std::string record;

  bool single_precision = false;
  bool resample = false;

  /// In bytes; zero holds the matrix in memory.
  double memory = 0;
  std::string checkpoint;
  std::optional<double> checkpoint_seconds;
  /// In columns; zero fits all at once.
  int online_batch = 0;
  std::optional<int> passes;

  std::string out;
  bool report = true;
  ImageShape image;
  bool quiet = false;

  bool is_part() const { return ensemble.pieces.parts > 1; }
  int online_passes() const { return passes.value_or(3); }
};

/// Whether processes share out the columns. For a consensus each holds all, and they share the
/// runs.
inline bool shares_columns(const Settings& settings) {
  return settings.command != front::kConsensus;
}

}  // namespace somnmf::cli
