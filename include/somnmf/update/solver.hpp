#pragma once

#include <algorithm>
#include <limits>

#include "somnmf/kernel/refuse.hpp"
#include "somnmf/options.hpp"
#include "somnmf/update/update.hpp"

namespace somnmf::detail {

/// All that a solver's defaults depend on. Apart from the caller's options it is the same for any
/// storage, threads, processes and processor, and so is the result.
struct Setting {
  const Problem& problem;
  const Options& options;

  /// Whether V is mostly zeros, which a sweep over sparse storage skips.
  bool sparse() const {
    const bool may_skip = problem.packing.weighted || problem.loss.has_closed_zeros();
    return may_skip && problem.nonzeros < problem.entries() / 8;
  }

  /// Whether a fit takes long enough for its time to matter.
  bool is_large() const {
    return (sparse() ? 8 * problem.nonzeros : problem.entries()) *
               static_cast<double>(problem.rank) >=
           1e5;
  }

  Inner inner(Inner own) const {
    return options.inner ? Inner{*options.inner, *options.inner} : own;
  }
  Inner inner(int own) const { return inner({own, own}); }
  double step(double own) const { return options.step.value_or(own); }

  /// Sweeps over the coordinates that are worth their cost, once the sums over V have been paid
  /// for. Momentum makes more of an update that is nearly exact, so an `eager` one takes more where
  /// they are dear.
  SOMNMF_COLD Inner affordable_sweeps(bool eager = false) const {
    if (problem.one_factor()) return {12, 12};
    if (!problem.quadratic()) return {3, 3};
    const auto rank = static_cast<double>(problem.rank);
    const double product =
        sparse() ? problem.nonzeros * 8 * (rank + 4) : problem.entries() * (rank + 12);
    Inner sweeps{};
    for (const Side side : {kSideH, kSideW}) {
      const double sweep = problem.rules[side].all_columns * rank * (rank + 6);
      const double least = eager ? 2.5 * std::sqrt(product / sweep) : 1;
      sweeps[side] = static_cast<int>(std::min(std::max(1 + 0.5 * product / sweep, least), 16.0));
    }
    return sweeps;
  }
};

/// The paper's settings.
constexpr int kPaperInner = 10;
constexpr double kPaperStep = 1.9;

/// How factors are extrapolated: x + b (x - previous).
struct Extrapolation {
  enum class Schedule {
    Nesterov,  ///< b grows towards 1, and a rise in the objective takes it back to 0.
    Brisk,     ///< The same at twice the pace, for updates that take short steps.
    Adaptive,  ///< Ang and Gillis (2019): b seeks the largest value that causes no rise.
    Capped,    ///< b is soon back after a rise, and stays near the most that a shared push bears.
  };

  /// What happens to an entry that is falling.
  enum class Fall {
    Projected,  ///< It goes on, as far as the floor.
    Harmonic,   ///< Its reciprocal is extrapolated, so it never reaches zero.
    None,
  };

  Schedule schedule;
  Fall fall;
  /// Whether the other factor is updated against the extrapolated one. If not, that is only the
  /// start of its own next update.
  bool shared;
  /// Whether a rise takes the momentum back even without the safeguard.
  bool restarts = true;
  int delay = 0;  ///< Iterations before the first push.
};

/// A solver is an update with a name and defaults. It derives from this, hides what differs, and
/// adds `kName` and `template <class T> UpdatePtr make(const Setting&) const`.
struct Solver {
  static constexpr double kLowestBeta = std::numeric_limits<double>::lowest();
  static constexpr double kHighestBeta = std::numeric_limits<double>::max();
  /// Whether it takes weights and missing entries.
  static constexpr bool kTakesWeights = true;
  static constexpr bool kTakesSimplex = false;
  /// Whether it is a descent on coordinates, which `WithinSet` carries over to whole components.
  static constexpr bool kTakesSets = false;
  static constexpr bool kExtrapolated = false;

  /// The way that suits the update, if it is extrapolated by default or on request.
  static Extrapolation extrapolation(const Update& update, double beta) {
    using Schedule = Extrapolation::Schedule;
    using Fall = Extrapolation::Fall;
    // A multiplicative update could not bring back an entry that was pushed to zero.
    if (LossTraits{beta}.is_least_squares() && !update.is_multiplicative())
      return {Schedule::Adaptive, Fall::Projected, true};
    // An update that nearly solves its problem forgets its start, so only sharing gives it
    // momentum.
    if (!update.takes_short_steps()) return {Schedule::Nesterov, Fall::Harmonic, true};
    return {Schedule::Brisk, Fall::Harmonic, false};
  }
};

/// A solver for the β-divergences from `Lowest` to `Highest`.
template <int Lowest, int Highest>
struct SolverFor : Solver {
  static constexpr double kLowestBeta = Lowest;
  static constexpr double kHighestBeta = Highest;
};

/// A solver whose update is wrapped in an `ExtrapolatingStepper`, unless the caller declines.
template <class Plain>
struct Extrapolated : Plain {
  static constexpr bool kExtrapolated = true;
};

/// A solver, spelled out for one problem and one precision.
struct Plan {
  const char* name;
  UpdatePtr update;
  bool extrapolated;
  Extrapolation extrapolation;
};

template <class T, class Chosen>
SOMNMF_COLD Plan plan_of(const Chosen& solver, const Setting& setting) {
  if (setting.problem.packing.weighted && !Chosen::kTakesWeights) {
    refuse({"the solver ", Chosen::kName, " does not support weights or missing entries",
            setting.problem.robust ? ", which a robust fit needs" : "", "; use auto, msom or mu"});
  }
  if (setting.problem.simplex && !Chosen::kTakesSimplex) {
    refuse({"the solver ", Chosen::kName, " cannot keep H's columns at a sum of one; use auto"});
  }
  if ((setting.problem.rules[kSideH].set || setting.problem.rules[kSideW].set) &&
      !Chosen::kTakesSets) {
    refuse({"the solver ", Chosen::kName,
            " cannot keep components unimodal, or in another set; use auto"});
  }
  UpdatePtr update = solver.template make<T>(setting);
  const Extrapolation way = Chosen::extrapolation(*update, setting.problem.beta);
  return {Chosen::kName, std::move(update),
          setting.options.extrapolation.value_or(Chosen::kExtrapolated), way};
}

}  // namespace somnmf::detail
