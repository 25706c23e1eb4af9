#pragma once

#include <map>
#include <string>

#include "somnmf/analysis/analyses.hpp"
#include "somnmf/assign/assignment.hpp"
#include "somnmf/batches/model.hpp"
#include "somnmf/front/labels.hpp"

// What every front end needs between its own syntax and its own display: a request is filled in by
// the names of table.hpp, and run.hpp makes an outcome of it.
namespace somnmf::detail::front {

/// Each is a bit, so that an option can name a set of them.
enum Command : unsigned {
  kFit = 1U << 0,
  kSolveH = 1U << 1,
  kSolveW = 1U << 2,
  kRank = 1U << 3,
  kConsensus = 1U << 4,
  kQuality = 1U << 5,
  kAssign = 1U << 7,
  kCompare = 1U << 12,
};
inline constexpr unsigned kAnyCommand = ~0U;
inline constexpr unsigned kComparesRanks = kRank | kConsensus;
inline constexpr unsigned kFindsBoth = kFit | kComparesRanks;
inline constexpr unsigned kLearnsW = kFindsBoth | kCompare;

/// The batches' own components, under names such as "Batch a".
struct Batches : BatchComponents {
  Labels names;
};

/// One call, but for V.
struct Request {
  Command command = kFit;
  int rank = 0;
  std::vector<int> ranks;
  int restarts = 1;
  /// The factors that a command takes as they are.
  Eigen::MatrixXd W;
  Eigen::MatrixXd H;

  BetaDivergence loss{2};
  /// Unless it is, an assignment chooses its loss by V.
  bool is_loss_given = false;
  NamedSolver solver;
  Options options;
  double alpha_w = 0;
  double alpha_h = 0;
  double l1_ratio = 0;
  bool unimodal_w = false;
  bool unimodal_h = false;
  double smooth_w = 0;
  double smooth_h = 0;
  /// The number of an image's lines, and their length.
  std::vector<int> image_shape;
  Eigen::SparseMatrix<double> graph_h;
  double graph_weight = 1;
  HoldOut hold_out;
  Ensemble ensemble;
  AssignOptions assign;
  /// Components of W, each by its name or else by its number from 1.
  Labels keep;
  bool unmix = false;
  /// Of a race.
  Labels solvers;
  int race_runs = 3;
  /// The batch of each column, and the own components of those that an earlier fit has seen.
  Labels batch;
  Eigen::MatrixXd batch_w;
  /// What `find_batches` makes of these.
  Batches batches;

  bool normalize = false;
  bool order = false;
  Eigen::MatrixXd reference;

  /// For each matrix that came with them, by the name of its option.
  std::map<std::string, Labels> component_names;
  /// Whether V's weights are 1 / σ².
  bool has_uncertainties = false;
  Watcher watcher;

  /// The options of a single fit, which the watcher sees too.
  Options watched() const {
    Options single = options;
    if (!watcher) return single;
    single.callback = [this](const Progress& at) {
      return (!options.callback || options.callback(at)) && watcher({0, 1, at.iteration, at.loss});
    };
    single.interrupted = [this] {
      return (options.interrupted && options.interrupted()) || !watcher({0, 1, 0, 0});
    };
    return single;
  }
};

}  // namespace somnmf::detail::front
