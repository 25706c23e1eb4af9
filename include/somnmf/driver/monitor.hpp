#pragma once

#include <optional>

#include "somnmf/driver/convergence.hpp"
#include "somnmf/driver/escape.hpp"
#include "somnmf/driver/output.hpp"
#include "somnmf/driver/setup.hpp"

namespace somnmf::detail {

/// Keeps the history, and decides when the iterations stop: for good, or to go on from elsewhere.
class Monitor {
 public:
  SOMNMF_COLD Monitor(const Job& job, const GivenPair& given, Objective& objective, bool automatic)
      : job_(job),
        options_(job.options),
        summary_(job.summary),
        given_(given),
        objective_(objective),
        convergence_(objective.problem, objective.precision, job.options, automatic),
        escape_(automatic, job.options.seed, job.summary) {}

  SOMNMF_APART bool stops_at(const Point& reached) {
    const bool iterated = !std::exchange(beginning_, false);
    const Point point = escape_.best(reached);
    verdict_.reset();
    note(point, iterated);
    const std::optional<Stop> limit = limit_at(point, iterated);
    const double before = std::exchange(before_, reached.objective);
    if (limit == Stop::Cancelled || limit == Stop::TargetReached) return end(point, *limit);
    if (!convergence_.is_tested()) return limit && end(point, *limit);
    if (limit && escape_.is_on_trial()) return end(point, *limit);

    const bool due = limit || (iterated && convergence_.is_due(objective_, before, reached,
                                                               summary_.iterations));
    const bool converged = due && convergence_.is_met(objective_, verdict_on(reached));
    if (summary_.iterations > 0 && (converged || (!limit && escape_.is_due()))) {
      detour_ = escape_.detour(objective_, reached);
      if (detour_ && !limit) return beginning_ = true;
    }
    if (converged && !detour_) return end(point, Stop::Converged);
    return limit && end(point, *limit);
  }

  /// After a stop, where the iterations go on from, unless the run has ended.
  std::optional<Pair> detour() { return std::exchange(detour_, std::nullopt); }

  const Point& result() const { return verdict_->point; }

  /// Makes the loss at `point` that of the result.
  SOMNMF_COLD void conclude(const Point& point) {
    Record& last = summary_.history.back();
    last = {summary_.loss = in_units(point.loss), summary_.objective = in_units(point.objective),
            last.seconds};
  }

  double seconds() const {
    return std::chrono::duration<double>(Clock::now() - job_.began).count();
  }

 private:
  double in_units(double loss) const {
    return times_power_of_two(loss, objective_.problem.loss_exponent);
  }

  void note(const Point& point, bool iterated) {
    if (summary_.history.empty() && !is_finite(point.objective)) {
      refuse(
          {"the objective overflows at the start; bring the start and the penalties to V's scale"});
    }
    if (!iterated && !summary_.history.empty()) return;
    summary_.iterations += iterated ? 1 : 0;
    summary_.history.push_back({in_units(point.loss), in_units(point.objective), seconds()});
  }

  /// A reason to stop other than convergence. All processes get the same.
  std::optional<Stop> limit_at(const Point& point, bool iterated) {
    double flags[] = {0, 0};
    if (iterated && (options_.callback || objective_.problem.processes.count() > 1)) {
      const Exporter exporter(objective_.problem, given_, point.x);
      const Record now = summary_.history.back();
      flags[0] = options_.callback && !job_.report(summary_.iterations, now, exporter) ? 1 : 0;
    }
    flags[1] = iterated && options_.time_limit && seconds() >= *options_.time_limit ? 1 : 0;
    objective_.problem.processes.maximum(flags, 2);
    if (flags[0] > 0) return Stop::Cancelled;
    if (is_on_target(point) && is_on_target(verdict_on(point).point)) return Stop::TargetReached;
    if (summary_.iterations == options_.max_iterations) return Stop::IterationLimit;
    if (flags[1] > 0) return Stop::TimeLimit;
    return std::nullopt;
  }

  bool is_on_target(const Point& point) const {
    return options_.target_loss && in_units(point.loss) <= *options_.target_loss;
  }

  SOMNMF_COLD const Verdict& verdict_on(const Point& point) {
    if (!verdict_) {
      verdict_ = examine(objective_,
                         summary_.iterations == 0 ? point : with_exact_zeros(objective_, point));
    }
    return *verdict_;
  }

  SOMNMF_COLD bool end(const Point& point, Stop stop) {
    detour_.reset();
    summary_.stop = stop;
    summary_.kkt_residual = verdict_on(point).residual;
    conclude(result());
    // The final loss is the more accurate, and an earlier one can be below it by rounding alone.
    const double rounding = in_units(point.rounding + result().rounding);
    for (Record& earlier : summary_.history) {
      const double rise = summary_.objective - earlier.objective;
      if (rise > 0 && rise <= rounding)
        earlier = {summary_.loss, summary_.objective, earlier.seconds};
    }
    return true;
  }

  const Job& job_;
  const Options& options_;
  Summary& summary_;
  const GivenPair& given_;
  Objective& objective_;
  Convergence convergence_;
  Escape escape_;
  bool beginning_ = true;  ///< Whether the next point is a start, and no iteration's result.
  double before_ = 0;      ///< The objective one iteration ago.
  std::optional<Verdict> verdict_;
  std::optional<Pair> detour_;
};

}  // namespace somnmf::detail
