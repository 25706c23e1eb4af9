#pragma once

#include <somnmf/front/outcome.hpp>

#include "text.hpp"

namespace somnmf::cli {

/// What a command found, and what the program knows of its input and its course.
struct Outcome : front::Outcome {
  Labels row_labels;
  Labels column_labels;
  /// Of the components of `--reference`.
  Labels reference_names;
  /// What the input was taken to be, and what was left out of it.
  std::string description;
  std::vector<std::string> notes;

  int processes = 1;
  /// Iterations that were done before this run took up a checkpoint.
  int resumed_iterations = 0;

  bool is_consensus() const { return !consensus.fits.empty(); }
};

}  // namespace somnmf::cli
