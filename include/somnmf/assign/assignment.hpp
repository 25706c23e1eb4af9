#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <functional>
#include <vector>

#include "somnmf/options.hpp"

namespace somnmf {

struct AssignOptions {
  /// Columns of W that a sample may use however little they add, such as SBS1 and SBS5.
  std::vector<int> keep;
  /// Multiplies the gain in likelihood that a component must bring. More gives fewer components.
  double strictness = 1;
  /// A sample with a greater `Assignment::misfit` is listed as unexplained.
  double max_misfit = 0.2;
  /// How often each sample is drawn anew and assigned again, for intervals and frequencies.
  int bootstraps = 0;
  /// The level of the intervals.
  double confidence = 0.95;
  std::uint64_t seed = 0;

  Missing missing = Missing::None;
  /// Zero takes the cores that the process may use. The result has the same bits for any count.
  int threads = 0;
  /// Called on the calling thread with the count of samples done so far. Return false to cancel.
  std::function<bool(Eigen::Index done)> callback;
};

struct Assignment {
  /// R × N, with exact zeros for the components that a sample does not use.
  Eigen::MatrixXd H;
  /// For each entry of H, its interval and the share of the bootstraps that chose it. They are
  /// empty without bootstraps.
  Eigen::MatrixXd lower, upper, frequency;
  /// For each sample, about the relative error of a typical entry. Of counts, it is only what
  /// Poisson noise does not account for.
  Eigen::VectorXd misfit;
  /// The samples whose misfit is above `AssignOptions::max_misfit`.
  std::vector<Eigen::Index> unexplained;
  /// The samples whose fit has not converged.
  std::vector<Eigen::Index> unconverged;
  /// The samples done, which are all of them unless the callback has cancelled. The rest are zero.
  Eigen::Index done = 0;
  /// D(V, WH) over the rows that W has seen, and the β of that loss.
  double loss = 0;
  double beta = 0;
  double seconds = 0;
};

/// A component as a sum of a few known ones.
struct Mixture {
  struct Part {
    int reference = 0;  ///< A column of the references.
    double share = 0;   ///< Of the mixture's sum.
  };
  /// By falling share. It is empty if no reference has anything in common with the component.
  std::vector<Part> parts;
  double cosine = 0;  ///< Of the component with the mixture.
};

}  // namespace somnmf
