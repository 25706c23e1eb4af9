#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

namespace somnmf {

/// Why a run ended.
enum class Stop { Converged, IterationLimit, TimeLimit, TargetReached, Cancelled };

inline const char* to_string(Stop stop) {
  switch (stop) {
    case Stop::Converged:
      return "converged";
    case Stop::IterationLimit:
      return "iteration_limit";
    case Stop::TimeLimit:
      return "time_limit";
    case Stop::TargetReached:
      return "target_reached";
    case Stop::Cancelled:
      return "cancelled";
  }
  return "unknown";
}

/// The state of a run after one iteration.
struct Record {
  double loss = 0;
  double objective = 0;
  double seconds = 0;  ///< Since the call began.
};

/// All that a run reports besides the factors.
struct Summary {
  /// D(V, WH), summed over the observed entries with their weights.
  double loss = 0;
  /// The loss plus the penalties.
  double objective = 0;
  /// Zero at a stationary point, and free of units; docs/solvers.md defines it.
  double kkt_residual = 0;
  int iterations = 0;
  Stop stop = Stop::IterationLimit;
  /// The whole call: checks, packing, start, iterations and final loss.
  double seconds = 0;
  /// Entry 0 is the start, and entry k follows iteration k.
  std::vector<Record> history;

  /// The solver that ran, as `NamedSolver` spells it; never "auto".
  std::string solver;
  /// "given", "random", "scaled", "nndsvd", "nndsvda", "nndsvdar", "spa" or "encoder".
  std::string start;
  /// Steps per update of H and of W.
  int inner_h = 0;
  int inner_w = 0;
  /// Components that add nothing to W·H.
  std::vector<int> dead_components;

  /// What the caller should know before using the factors, in whole sentences.
  std::vector<std::string> warnings;
  /// How many components `auto` seeded anew, to leave a plateau.
  int reseeded = 0;
  /// What a converged run has met: "residual", the tolerance on `kkt_residual`; or, for `auto`
  /// without a tolerance, "gain": little was left to gain, and the components had settled or were
  /// `drifting`.
  std::string criterion;
  /// What the last third of the iterations gained, as a share of the objective. More of them
  /// typically gain about as much again.
  double remaining_gain = 0;
  /// Of a fit over several processes, each component's share of the sum of W·H. Otherwise empty.
  std::vector<double> distributed_shares;
  /// Iterations in which the solver's step raised the objective, and an MU step took its place.
  int fallbacks = 0;

  /// Of a robust fit, and otherwise zero: the scale in use, and with r = √weight · (V − WH) /
  /// scale, EPA PMF's Q(true) = Σ r² and Q(robust) = Σ min(r², bend · |r|).
  double robust_scale = 0;
  double q_true = 0;
  double q_robust = 0;
  /// Whether the run ended on a flat valley, along which the components still move: they are not
  /// unique.
  bool drifting = false;
  /// The largest turns of a component in the last iterations, summed, in radians. Only `auto`
  /// without a tolerance measures it.
  double movement = 0;
  /// The iterations of `auto`'s search for a start, which `iterations` and `history` leave out.
  int start_iterations = 0;
};

template <class Scalar>
struct Result : Summary {
  Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> W;  ///< M × R
  Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> H;  ///< R × N
};

}  // namespace somnmf
