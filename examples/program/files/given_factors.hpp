#pragma once

#include <Eigen/Core>

#include "files/dataset.hpp"
#include "flags/settings.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

/// A factor from a file, with one component in each column: W, or H transposed. Its rows are
/// the input's rows, or columns.
struct GivenFactor {
  std::string path;
  Eigen::MatrixXd values;
  Labels component_names;
};

/// What `--w`, `--w0`, `--h0` and `--warm-start` give. Either factor may be empty.
struct GivenFactors {
  GivenFactor W;
  GivenFactor H;
  /// Of `--reference`, with the rows of the input; those that it lacks are NaN.
  GivenFactor reference;
};

/// Reads all the files of a run, pairs them by label, and completes `settings` by what they say.
GivenFactors open_inputs(Settings& settings, const Processes& processes, Dataset& dataset);

/// Makes the factors the start in `options`.
void start_from(GivenFactors& given, const Dataset& dataset, Options& options);

/// A known component keeps the name that its file gives it; the others are numbered.
Labels component_names(const GivenFactors& given, const Settings& settings, Eigen::Index rank);

}  // namespace somnmf::cli
