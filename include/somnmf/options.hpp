#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "somnmf/kernel/instruction_set.hpp"
#include "somnmf/sets/feasible_set.hpp"
#include "somnmf/terms/term.hpp"

namespace somnmf {

/// How the factors that the caller does not give are made.
enum class Start {
  Auto,      ///< The library's choice; `Result::start` names it.
  Random,    ///< Uniform entries at the data's scale.
  Scaled,    ///< Random, then rows and columns optimally scaled in turn.
  Nndsvd,    ///< Nonnegative parts of a randomized SVD; many entries are zero.
  NndsvdA,   ///< NNDSVD with the zeros set to a constant.
  NndsvdAr,  ///< NNDSVD with the zeros set to small random values.
  Spa,       ///< Columns of V picked by successive projection.
};

/// Which entries of V were not observed. They take no part in the loss.
enum class Missing {
  None,
  Nan,       ///< NaN entries. What a sparse matrix does not store is an observed zero.
  Unstored,  ///< NaN entries, and all that a sparse matrix does not store.
};

/// Adds `l1 * sum(X) + l2 / 2 * sum(X^2)` to the objective, for one factor X.
struct Penalty {
  double l1 = 0;
  double l2 = 0;
};

/// A pair of factors with V ≈ W·H.
struct Factors {
  Eigen::MatrixXd W;
  Eigen::MatrixXd H;
};

/// What a callback sees after each iteration.
struct Progress {
  int iteration = 0;
  double loss = 0;
  double objective = 0;
  double seconds = 0;
  /// Copies out the factors that have this loss. Valid during the callback only.
  std::function<Factors()> factors;
};

struct Options {
  /// Outer iterations; each updates H, then W. Zero evaluates the start.
  int max_iterations = 1000;
  /// Converged means `Result::kkt_residual <= tolerance`; zero turns the test off. Without one,
  /// `Auto` goes on until the components have settled, and other solvers take 1e-3. With one factor
  /// fixed, the default is 1e-7 (1e-5 in float).
  std::optional<double> tolerance;
  /// Stop once the loss is at most this.
  std::optional<double> target_loss;
  /// Stop after the iteration in which this many seconds have passed.
  std::optional<double> time_limit;
  /// Called after each iteration, on the calling thread. Return false to cancel.
  std::function<bool(const Progress&)> callback;

  Start start = Start::Auto;
  std::uint64_t seed = 0;
  /// The caller's start, M × R and R × N; either may be empty. When components are fixed, `w0` may
  /// have fewer than R columns and `h0` fewer than R rows: they are the first components.
  Eigen::MatrixXd w0;
  Eigen::MatrixXd h0;
  /// Columns of `w0` and rows of `h0` that are known, and come back bit for bit.
  std::vector<int> fixed_w;
  std::vector<int> fixed_h;

  Missing missing = Missing::None;
  /// If one factor alone is penalized, the other's components are held at unit Euclidean norm.
  Penalty penalty_w;
  Penalty penalty_h;

  /// Steps or sweeps per factor update. The default is the solver's.
  std::optional<int> inner;
  /// The step γ in (0, 2) of the SOM and gradient updates. The default is the solver's.
  std::optional<double> step;
  /// An absolute floor on the factors. The default follows the data's scale.
  std::optional<double> epsilon;
  /// Extrapolation with restart, for any solver. The default is the solver's.
  std::optional<bool> extrapolation;
  /// Replace a step that could raise the objective by an MU step.
  bool safeguard = true;
  /// Scale the start's columns optimally and, unless the loss is Frobenius, take one MU step.
  bool scaling = true;

  /// Zero takes the cores that the process may use. The result has the same bits for any count.
  int threads = 0;
  InstructionSet instruction_set = InstructionSet::Best;

  /// Each column of H sums to one, as abundances do. It takes `Auto` or `Newton`, and β in [1, 2].
  bool sum_to_one = false;
  /// Penalizes the volume that W's columns span, which picks the tightest of the simplices that
  /// fit. It implies `sum_to_one`.
  bool min_volume = false;
  /// Multiplies that penalty, which already follows V's units, size and noise.
  double volume_weight = 1;

  /// Entries that are known, and come back bit for bit; NaN is free. They are M × R and R × N,
  /// or hold only the first components.
  Eigen::MatrixXd known_w;
  Eigen::MatrixXd known_h;
  /// Further penalties, such as `Smoothness` and `Graph`.
  std::vector<std::shared_ptr<const Term>> terms_w;
  std::vector<std::shared_ptr<const Term>> terms_h;
  /// What each learned component must be, such as `Unimodal`.
  std::shared_ptr<const FeasibleSet> set_w;
  std::shared_ptr<const FeasibleSet> set_h;

  /// Huber's loss in place of Frobenius: a residual beyond `robust_bend` · `robust_scale`, after
  /// its weight's square root has multiplied it, counts only in proportion.
  bool robust = false;
  double robust_bend = 4;
  /// It is 1 for weights of 1/σ². The default is estimated from the median residual.
  std::optional<double> robust_scale;
  /// Asked often while `Auto` searches for its start, which `callback` does not see. Return true to
  /// cancel.
  std::function<bool()> interrupted;
};

}  // namespace somnmf
