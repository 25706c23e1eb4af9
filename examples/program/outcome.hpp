#pragma once

#include <cstdint>
#include <somnmf/result.hpp>
#include <somnmf/select/rank.hpp>
#include <string>
#include <vector>

namespace somnmf::cli {

/// One name for each row, column or component; or none.
using Labels = std::vector<std::string>;

/// All that a command found, whatever the precision and the storage of its input.
struct Outcome {
  Result<double> fit;
  std::vector<double> shares;
  Labels row_labels;
  Labels column_labels;
  Labels component_names;

  /// After restarts.
  std::uint64_t best_seed = 0;
  std::vector<double> objectives;
  std::vector<double> stability;

  /// After `somnmf rank`.
  std::vector<RankError> rank_curve;

  int processes = 1;
  /// Iterations that were done before this run took up a checkpoint.
  int resumed_iterations = 0;
};

}  // namespace somnmf::cli
