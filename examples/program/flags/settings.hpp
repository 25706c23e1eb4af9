#pragma once

#include <optional>
#include <somnmf/analysis/consensus.hpp>
#include <somnmf/options.hpp>
#include <string>
#include <vector>

#include "flags/file_settings.hpp"

namespace somnmf::cli {

enum class Command { Fit, Transform, Rank, Consensus };

/// How a column of W, or a row of H, folds into a picture.
struct ImageShape {
  Eigen::Index height = 0;
  Eigen::Index width = 0;
  bool by_column = false;

  Eigen::Index pixels() const { return height * width; }
};

/// What the flags ask for. No file has been opened yet.
struct Settings : FileSettings {
  Command command = Command::Fit;
  std::vector<std::string> arguments;
  /// A JSON object with the value of every flag of the command, given or not.
  std::string record;

  int rank = 0;
  double beta = 2;
  std::string solver = "auto";
  bool single_precision = false;
  /// All that needs neither a file nor the matrix's shape.
  Options options;
  std::optional<double> volume_weight;
  double alpha_w = 0;
  double alpha_h = 0;
  double l1_ratio = 0;
  int restarts = 1;
  std::vector<int> ranks;
  HoldOut hold_out;
  Ensemble ensemble;
  bool resample = false;

  /// In bytes; zero holds the matrix in memory.
  double memory = 0;
  std::string checkpoint;
  std::optional<double> checkpoint_seconds;
  /// In columns; zero fits all at once.
  int online_batch = 0;
  std::optional<int> passes;

  std::string out;
  bool normalize = false;
  bool order = false;
  bool report = true;
  ImageShape image;
  bool quiet = false;

  int online_passes() const { return passes.value_or(3); }
};

/// Whether processes share out the columns. For a consensus each holds all, and they share the
/// runs.
inline bool shares_columns(const Settings& settings) {
  return settings.command != Command::Consensus;
}

}  // namespace somnmf::cli
