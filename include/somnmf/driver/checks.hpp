#pragma once

#include <cmath>

#include "somnmf/solvers.hpp"

namespace somnmf::detail {

SOMNMF_COLD inline void check_options(const Options& options) {
  require_nonnegative("max_iterations", options.max_iterations);
  require_nonnegative("tolerance", options.tolerance.value_or(0));
  require_nonnegative("target_loss", options.target_loss.value_or(0));
  require_nonnegative("epsilon", options.epsilon.value_or(0));
  require_nonnegative("threads", options.threads);
  require_nonnegative("penalty_w.l1", options.penalty_w.l1);
  require_nonnegative("penalty_w.l2", options.penalty_w.l2);
  require_nonnegative("penalty_h.l1", options.penalty_h.l1);
  require_nonnegative("penalty_h.l2", options.penalty_h.l2);
  require_nonnegative("volume_weight", options.volume_weight);
  for (const auto& [name, value] : {std::pair("robust_bend", options.robust_bend),
                                    std::pair("robust_scale", options.robust_scale.value_or(1))}) {
    if (!is_finite(value) || value <= 0)
      refuse({name, " is ", value, "; it must be finite and above 0"});
  }
  if (is_nan(options.time_limit.value_or(0)) || options.time_limit.value_or(0) < 0) {
    refuse({"time_limit is ", *options.time_limit, "; it must be at least 0"});
  }
  constexpr int kMostThreads = 4096;
  if (options.threads > kMostThreads) {
    refuse({"threads is ", options.threads, "; it must be in [0, ", kMostThreads, "]"});
  }
  constexpr int kMostInner = 100000000;
  if (options.inner && (*options.inner < 1 || *options.inner > kMostInner)) {
    refuse({"inner is ", *options.inner, "; it must be at least 1, and at most ", kMostInner});
  }
  if (options.step && (is_nan(*options.step) || *options.step <= 0 || *options.step >= 2)) {
    refuse({"step is ", *options.step, "; it must be in (0, 2)"});
  }
  if (!is_supported(options.instruction_set)) {
    refuse({"instruction_set is not available on this processor or in this build; use Best"});
  }
}

SOMNMF_COLD inline void check_solver(const AnySolver& solver, double beta) {
  if (!is_finite(beta)) refuse({"beta is ", beta, "; it must be finite"});
  const double low = solver.lowest_beta;
  const double high = solver.highest_beta;
  if (low <= beta && beta <= high) return;
  if (low == high && (low == 2 || low == 1)) {
    refuse({"the solver ", solver.name, " applies to the ", low == 2 ? "Frobenius" : "KL",
            " loss (beta = ", low, ") only, and beta is ", beta, "; use auto or mu"});
  }
  refuse({"the solver ", solver.name, " applies to beta in [", low, ", ", high,
          "] only, and beta is ", beta, "; use auto or mu"});
}

SOMNMF_COLD inline void check_simplex(const Options& options, double beta) {
  if (options.robust && !LossTraits{beta}.is_least_squares()) {
    refuse({"robust applies to the Frobenius loss only, and beta is ", beta});
  }
  if (!options.sum_to_one && !options.min_volume) return;
  const char* const name = options.min_volume ? "min_volume" : "sum_to_one";
  if (!LossTraits{beta}.is_convex())
    refuse({name, " applies to beta in [1, 2] only, and beta is ", beta});
  if (options.set_h) refuse({name, " does not go with unimodality or another set of H"});
}

inline bool fixes_all(const std::vector<int>& fixed, int rank) {
  for (int r = 0; r < rank; ++r) {
    bool found = false;
    for (const int s : fixed) found |= s == r;
    if (!found) return false;
  }
  return true;
}

/// With one factor fixed, any number of components makes a problem.
SOMNMF_COLD inline void check_shape(Index rows, Index columns, int rank, const Options& options) {
  const bool fixes_h = fixes_all(options.fixed_h, rank);
  const bool fixes_w = fixes_all(options.fixed_w, rank);
  constexpr Index kLongest = std::numeric_limits<std::int32_t>::max();
  if (std::min(rows, columns) < 1 || std::max(rows, columns) > kLongest) {
    refuse({"V is ", rows, " x ", columns, "; it must not be empty, and each size must be in [1, ",
            kLongest, "]"});
  }
  if (rank < 1 || (rank > std::min(rows, columns) && !fixes_h && !fixes_w)) {
    refuse({"rank is ", rank, "; for a V of ", rows, " x ", columns, " it must be in [1, ",
            std::min(rows, columns), "]"});
  }
  if (fixes_h && (options.sum_to_one || options.min_volume)) {
    refuse(
        {options.min_volume ? "min_volume" : "sum_to_one", " applies to H, and all of H is fixed"});
  }
  if (fixes_h && fixes_w) {
    refuse(
        {"fixed_w and fixed_h leave nothing to learn; to evaluate given factors, set "
         "max_iterations = 0 and scaling = false"});
  }
}

}  // namespace somnmf::detail
