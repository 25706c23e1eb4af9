#pragma once

#include "somnmf/driver/monitor.hpp"
#include "somnmf/strategy/sample.hpp"
#include "somnmf/strategy/search.hpp"
#include "somnmf/strategy/settling.hpp"

namespace somnmf::detail {

/// The default strategy: find the components cheaply, then settle them on V itself.
class AutoStrategy {
 public:
  SOMNMF_COLD AutoStrategy(Run& run, const Tuning& tuning)
      : run_(run),
        tuning_(tuning),
        stand_ins_(run, tuning),
        search_(run, stand_ins_, tuning),
        settling_(run, tuning),
        by_residual_(run),
        has_tolerance_(run.options.tolerance || run.problem.one_factor()) {}

  SOMNMF_COLD void run() {
    Pair x = find_start();
    if (stand_ins_.is_on_sketch()) x = settle_on_sketch(x);
    if (stand_ins_.is_in_float()) x = settle_in_float(x);
    const Point result = settle(x);
    if (!has_tolerance_) settling_.describe(run_.summary);
    run_.deliver(result);
  }

 private:
  Convergence& convergence() { return has_tolerance_ ? by_residual_ : settling_; }

  /// With many columns, the search and most of the settling happen on samples of them.
  SOMNMF_COLD Pair find_start() {
    SampledStart sampled(run_, tuning_);
    const bool has_sketch = run_.problem.quadratic() && stand_ins_.sketch_pays();
    if (!stand_ins_.are_allowed() || has_sketch || !search_.is_needed() || !sampled.pays())
      return search_.find_start();
    Pair x = sampled.find([&](Run& part, bool is_final) {
      AutoStrategy strategy(part, tuning_);
      const Pair found = strategy.search_.find_start();
      if (!is_final) return found;
      return strategy.settle_unrecorded(strategy.search_.try_residual(found),
                                        tuning_.most_on_sample);
    });
    const Overlap overlap(run_.objective(), x);
    double least = 1;
    for (Index r = 0; r < run_.problem.rank; ++r) least = std::min(least, overlap.independence(r));
    if (least < tuning_.distinct) return x;
    settling_.expect_little(tuning_.sampled_turn);
    run_.plan.extrapolation.delay = tuning_.sampled_delay;
    return x;
  }

  SOMNMF_COLD Pair settle_unrecorded(const Pair& x, Index most, bool stops_on_target = false) {
    const bool on_sketch = stand_ins_.is_on_sketch();
    const auto is_done = [&](const Point& point, bool iterated) {
      settling_.note(point, iterated);
      return settling_.is_done() || on_sketch != stand_ins_.is_on_sketch() ||
             (stops_on_target && run_.history.is_on_target(point));
    };
    return search_.iterate(x, settling_.course, most, false, is_done).x;
  }

  /// A sketch's loss is not V's, so this leaves no record of its iterations. From the caller's own
  /// start, all of them count as the first.
  SOMNMF_COLD Pair settle_on_sketch(const Pair& x) {
    std::optional<Point> given;
    if (search_.is_callers_start()) {
      const Pair basis = run_.objective().basis();
      stand_ins_.use_sketch({});
      given = run_.iterate(x, [](const Point&, bool) { return true; });
      run_.history.note(*given, false);
      if (run_.history.limit() || run_.history.is_on_target(*given)) return given->x;
      stand_ins_.use_sketch(basis);
    }
    const Pair found = settle_unrecorded(x, tuning_.most_on_sketch, given.has_value());
    stand_ins_.use_sketch({});
    settling_.leave_sketch();
    if (!given) return found;
    const Point point = run_.objective().evaluate(found);
    if (point.objective >= given->objective) return stand_ins_.current(given->x);
    run_.history.note(point, true);
    return found;
  }

  /// Ends where the run would, or where float can tell no more.
  SOMNMF_COLD Pair settle_in_float(const Pair& x) {
    Convergence& test = convergence();
    const Point last = run_.iterate(x, [&](const Point& point, bool iterated) {
      run_.history.note(point, iterated);
      test.note(point, iterated);
      may_end_ = run_.history.limit() || run_.history.is_on_target(point) ||
                 (!has_tolerance_ && settling_.is_done());
      if (may_end_ || !iterated) return may_end_;
      return stand_ins_.is_too_coarse(point, test.course) ||
             (has_tolerance_ && test.is_near(point));
    });
    return stand_ins_.leave_float(last.x);
  }

  /// The run's end, on V as it was given. Wherever it rests on a plateau, it seeds components anew.
  SOMNMF_COLD Point settle(Pair x) {
    Monitor monitor(run_, convergence());
    Summary& summary = run_.summary;
    std::optional<Point> ended = may_end_ ? monitor.confirm(x) : std::nullopt;
    Point point;
    // Seeds that have failed are tried again only on a much lower plateau.
    double worth_seeding = std::numeric_limits<double>::max();
    Index next_look = tuning_.first_look;
    const auto may_be_on_plateau = [&](const Point& reached) {
      if (summary.iterations < next_look || convergence().tolerance == 0) return false;
      next_look = Index{2} * summary.iterations;
      point = reached;
      if (point.objective > worth_seeding) return false;
      const std::optional<Redundancy> found = redundancy(run_.objective(), point);
      return found && (found->parallel || found->worth < point.loss);
    };
    for (;; ended.reset()) {
      if (!ended) ended = monitor.iterate_from(x, may_be_on_plateau);
      if (ended) point = *ended;
      const bool converged = summary.stop == Stop::Converged && summary.iterations > 0;
      if (ended && (!converged || point.objective > worth_seeding)) return point;
      if (run_.history.limit() || !search_.can_reseed()) {
        if (ended) warn_of_plateau(run_, point);
      } else if (const std::optional<Point> better = search_.reseed(point)) {
        x = better->x;
        run_.history.note(*better, true);
        convergence().restart();
        continue;
      }
      if (ended) return point;
      worth_seeding = point.objective / 2;
      x = point.x;
    }
  }

  Run& run_;
  const Tuning& tuning_;
  StandIns stand_ins_;
  Search search_;
  Settling settling_;
  Convergence by_residual_;
  bool has_tolerance_;
  bool may_end_ = false;  ///< Whether the work in float has likely left nothing to do.
};

template <class T>
void run_auto(Run& run, const Tuning& tuning) {
  AutoStrategy(run, tuning).run();
}

}  // namespace somnmf::detail
