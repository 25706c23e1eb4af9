#pragma once

#include "somnmf/driver/convergence.hpp"
#include "somnmf/strategy/merge.hpp"
#include "somnmf/strategy/tuning.hpp"

namespace somnmf::detail {

/// A least-squares problem that stands for one under another β-divergence.
///
/// Near a fit y, that divergence is the Frobenius loss with weights y^(β−2). Those of a rank-one
/// model can be moved into V, and a sketch of that V is fitted for a fraction of the cost.
class Proxy {
 public:
  /// Fits it, at the run's rank.
  SOMNMF_COLD Proxy(Run& run, Index height, const Pair& start, const Tuning& tuning)
      : run_(run),
        tuning_(tuning),
        problem_(run.problem.team, run.problem.processes, run.problem.rank, 2) {
    for (const Side side : {kSideH, kSideW}) {
      problem_.rules[side] = run.problem.rules[side].unconstrained();
      weigh_by_margins(side);
    }
    const Side unit = problem_.shorter();
    const Draft basis = sketch(run.objective(), unit, height, false, run.options.seed, weights_);
    run.problem.pool.trim();
    Totals totals{problem_.entries()};
    for (Index r = 0; r < basis[unit]->rank(); ++r) {
      totals.squares += basis[other(unit)]->squared_norm(r);
    }
    objective_ = run.backend().without_data(problem_, totals);
    objective_->stand_in({basis[kSideH], basis[kSideW]});
    objective_->is_draft = true;
    fit(start);
  }

  /// Which components it would merge.
  std::vector<Index> groups_at(Index rank) { return Merger(*objective_, x_).groups_at(rank); }

  /// Merges its fit down to a rank, which becomes the run's, and makes a start of it.
  SOMNMF_COLD Pair start_at(Index rank) {
    if (rank < problem_.rank) {
      const Pair merged = Merger(*objective_, x_).down_to(rank);
      run_.set_rank(problem_.rank = rank);
      fit(merged);
    }
    return {unweighed(kSideH), unweighed(kSideW)};
  }

 private:
  /// By y^(β/2 − 1), for the rank-one model y that has V's row and column sums.
  void weigh_by_margins(Side side) {
    const double prior = run_.setting().sparse() ? tuning_.sparse_prior : tuning_.dense_prior;
    const double mean = run_.objective().totals.sum / problem_.rules[side].all_columns;
    line_totals(run_.objective(), side)->for_each([&](Index, Index, double sum) {
      const double share = mean > 0 ? sum / mean : 1;
      weights_[side].push_back(std::pow(share + prior, run_.problem.beta / 2 - 1));
    });
  }

  SOMNMF_COLD void fit(const Pair& start) {
    // The shorter factor's sweeps are the cheaper.
    Inner sweeps{2, 2};
    sweeps[problem_.shorter()] = 4;
    const UpdatePtr hals = run_.backend().hals(sweeps);
    ExtrapolatingStepper stepper(*objective_, *hals, Solver::extrapolation(*hals, 2),
                                 run_.backend().push);
    Course course;
    const auto has_slowed = [&](const Point& point) {
      course.note(point.loss, true);
      return course.iterations() == tuning_.most_on_proxy || run_.history.must_hurry() ||
             (course.iterations() >= (x_[kSideH] ? tuning_.merged_window : tuning_.proxy_window) &&
              course.has_slowed(1, tuning_.explore_gain));
    };
    x_ = alternate(*objective_, stepper, *hals, start, has_slowed).x;
    run_.summary.start_iterations += static_cast<int>(course.iterations());
  }

  SOMNMF_COLD FactorPtr unweighed(Side side) const {
    constexpr double kLeastSize = 1e-3;  // Of a component that has died, beside the mean one.
    const Factor& x = *x_[side];
    double least = 0;
    for (Index r = 0; r < x.rank(); ++r)
      least += kLeastSize * x.sum(r) / static_cast<double>(x.rank());
    const double lift = tuning_.lift / problem_.rules[side].all_columns;
    const NewFactor lifted = run_.objective().make(side);
    lifted->fill(&x, [&](Index r, Index column, double entry) {
      return (entry + lift * (x.sum(r) + least)) / weights_[side][column] +
             run_.objective().negligible;
    });
    return lifted;
  }

  Run& run_;
  const Tuning& tuning_;
  Problem problem_;
  LineWeights weights_;
  std::unique_ptr<Objective> objective_;
  Pair x_;
};

}  // namespace somnmf::detail
