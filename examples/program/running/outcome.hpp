#pragma once

#include <cstdint>
#include <optional>
#include <somnmf/analysis/consensus.hpp>
#include <somnmf/analysis/quality.hpp>
#include <somnmf/result.hpp>
#include <string>
#include <vector>

namespace somnmf::cli {

/// One name for each row, column or component; or none.
using Labels = std::vector<std::string>;

/// What `somnmf consensus` found at one rank.
struct RankAgreement {
  int rank = 0;
  double loss = 0;
  double least_stability = 0;
  double mean_stability = 0;
  double cophenetic = 0;
};

/// A component's partner in the `--reference` file.
struct Partner {
  std::string name;
  double cosine = 0;
};

/// All that a command found, whatever the precision and the storage of its input.
struct Outcome {
  Result<double> fit;
  std::vector<double> shares;
  Labels row_labels;
  Labels column_labels;
  Labels component_names;
  /// What the input was taken to be, and what was left out of it.
  std::string description;
  std::vector<std::string> notes;
  std::vector<std::string> file_warnings;

  /// Unless the run was cancelled.
  std::optional<FitQuality> quality;
  /// With `--reference`, for each component.
  std::vector<std::optional<Partner>> partners;

  /// After restarts.
  std::uint64_t best_seed = 0;
  std::vector<double> objectives;
  /// After restarts or a consensus.
  std::vector<double> stability;

  /// After `somnmf rank` or `consensus`.
  std::vector<RankError> rank_curve;
  std::vector<RankScore> rank_scores;
  std::vector<std::string> rank_warnings;

  /// After `somnmf consensus`.
  std::vector<RankAgreement> agreement;
  Resample resample = Resample::None;
  Eigen::MatrixXd w_low;
  Eigen::MatrixXd w_high;
  std::vector<int> kept_runs;

  int processes = 1;
  /// Iterations that were done before this run took up a checkpoint.
  int resumed_iterations = 0;
};

}  // namespace somnmf::cli
