#pragma once

#include "somnmf/driver/alternation.hpp"
#include "somnmf/driver/constrained_start.hpp"
#include "somnmf/driver/history.hpp"
#include "somnmf/driver/start.hpp"
#include "somnmf/driver/warnings.hpp"
#include "somnmf/init/unseen.hpp"
#include "somnmf/update/extrapolating_stepper.hpp"

namespace somnmf::detail {

/// One call in progress, and the steps of which a strategy composes it.
class Run {
 public:
  /// Sees the start, and then the result of each iteration. True stops them.
  using Observer = FunctionRef<bool(const Point&, bool iterated)>;

  /// `in_float` has the same inputs as `as_given`, or is null.
  SOMNMF_COLD Run(const Job& job, History& records, Problem& posed, const GivenPair& callers,
                  const Backend& as_given, const Backend* in_float, bool custom_loss)
      : options(job.options),
        summary(job.summary),
        problem(posed),
        given(callers),
        own(as_given),
        narrow(in_float),
        history(records),
        job_(job),
        custom_loss_(custom_loss) {}

  /// For a part of another run's problem, in one precision. It must record nothing.
  Run(const Run& whole, Problem& part, const Backend& backend)
      : Run(whole.job_, whole.history, part, whole.given, backend, nullptr, whole.custom_loss_) {}

  const Options& options;
  Summary& summary;
  Problem& problem;
  const GivenPair& given;
  const Backend& own;
  const Backend* const narrow;
  History& history;
  Plan plan{};

  Setting setting() const { return {problem, options}; }
  const Backend& backend() const { return *backend_; }
  Objective& objective() const { return *objective_; }

  /// Packs V in this backend's precision, in place of any earlier copy.
  SOMNMF_COLD void enter(const Backend& backend) {
    backend_ = &backend;
    objective_.reset();
    make_plan();
    problem.positive = !problem.loss.is_least_squares() || plan.update->is_multiplicative();
    objective_ = backend.objective(problem);
  }

  /// Adds learned components after the last, or takes such away.
  SOMNMF_COLD void set_rank(Index rank) {
    problem.rank = rank;
    for (FactorRules& rules : problem.rules) {
      rules.free.resize(rank, 1);
      rules.pinned.resize(rank, 0);
    }
    if (backend_) make_plan();
  }

  SOMNMF_COLD Pair scaled(const Pair& x, Start kind) {
    return scaled_start(objective(), backend(), x, given, kind, options);
  }

  /// Makes the run's first start feasible, and completes the objective.
  SOMNMF_COLD Pair constrained(const Pair& x) {
    return constrained_start(objective(), backend(), x, given, options);
  }

  /// The run's first start, scaled and made feasible.
  SOMNMF_COLD Pair prepared(Pair x, Start kind) {
    summary.start = name_of(kind);
    const Side known = other(objective().sides().front());
    if (const FactorPtr seen =
            custom_loss_ ? FactorPtr() : without_unseen(objective(), known, *x[known])) {
      with_unseen_ = std::exchange(x[known], seen);
    }
    x = constrained(scaled(x, kind));
    problem.pool.trim();
    return x;
  }

  /// Whether the known factor has features that take no part in the solve.
  bool has_unseen() const { return static_cast<bool>(with_unseen_); }

  /// x with its free entries on or above the floor.
  SOMNMF_COLD Pair above_floor(Pair x) const {
    for (const Side side : {kSideH, kSideW}) {
      x[side] = with_given(objective(), given[side], side, x[side].get(), 0,
                           problem.rules[side].exponent);
    }
    return x;
  }

  SOMNMF_COLD Point iterate(const Pair& x, Observer stops_at) {
    Stepper plain(objective(), *plan.update, options.safeguard);
    ExtrapolatingStepper extrapolating(objective(), *plan.update, plan.extrapolation,
                                       backend().push, options.safeguard);
    bool iterated = false;
    return alternate(
        objective(), plan.extrapolated ? extrapolating : plain, *mu_, x,
        [&](const Point& point) { return stops_at(point, std::exchange(iterated, true)); },
        &summary.fallbacks);
  }

  /// Hands the result to the caller.
  SOMNMF_COLD void deliver(const Point& result) {
    if (with_unseen_) {
      const Side known = other(objective().sides().front());
      history.amend(objective().evaluate(with(result.x, known, with_unseen_), result.exact), 0);
    }
    describe_components(objective(), result.x, summary);
    describe_residuals(objective(), result.x, options, summary);
    warn_of_figures(objective(), own, result.x, has_unseen(), summary);
    job_.deliver(Exporter(problem, given, result.x));
    summary.solver = plan.name;
    summary.inner_h = plan.update->inner[kSideH];
    summary.inner_w = plan.update->inner[kSideW];
    summary.seconds = history.seconds();
  }

 private:
  void make_plan() {
    plan = backend_->solver.plan(backend_->solver.self, setting());
    mu_ = problem.simplex ? backend_->simplex() : backend_->mu(1);
    problem.pool.trim();
  }

  const Job& job_;
  bool custom_loss_;
  const Backend* backend_ = nullptr;
  std::unique_ptr<Objective> objective_;
  UpdatePtr mu_;
  FactorPtr with_unseen_;  ///< The known factor as the caller gave it, if the run uses another.
};

}  // namespace somnmf::detail
