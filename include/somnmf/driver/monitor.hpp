#pragma once

#include "somnmf/driver/convergence.hpp"

namespace somnmf::detail {

/// The last iterations of a run, on V itself: it records them, and ends them at convergence or at
/// one of the caller's limits.
class Monitor {
 public:
  Monitor(Run& run, Convergence& convergence) : run_(run), convergence_(convergence) {}

  /// The run's result; or nothing, if it `pauses` at a point before its end.
  SOMNMF_COLD std::optional<Point> iterate_from(const Pair& x,
                                                FunctionRef<bool(const Point&)> pauses = {}) {
    bool paused = false;
    run_.iterate(x, [&](const Point& point, bool iterated) {
      verdict_.reset();
      run_.history.note(point, iterated);
      convergence_.note(point, iterated);
      const bool due = iterated && is_tested() && convergence_.is_due(run_.objective(), point);
      return ends_at(point, due) || (paused = iterated && pauses && pauses(point));
    });
    return paused ? std::nullopt : std::optional(verdict_->point);
  }

  /// The run's result if it ends at x, which takes fewer passes over V than beginning to iterate.
  SOMNMF_COLD std::optional<Point> confirm(const Pair& x) {
    verdict_ = examine(run_.objective(), {x}, false, run_.summary.iterations > 0);
    const Point point = verdict_->point;
    run_.history.note(point, false);
    convergence_.note(point, false);
    return ends_at(point, true) ? std::optional(point) : std::nullopt;
  }

 private:
  bool is_tested() const { return convergence_.tolerance > 0; }

  SOMNMF_APART bool ends_at(const Point& point, bool due) {
    const History& history = run_.history;
    const std::optional<Stop> limit = history.limit();
    if (limit == Stop::Cancelled) return end(point, *limit);
    if (history.is_on_target(point) && history.is_on_target(verdict_on(point).point)) {
      return end(point, Stop::TargetReached);
    }
    if (is_tested() && (due || limit)) {
      if (const char* const met = convergence_.criterion(run_.objective(), verdict_on(point))) {
        return end(point, Stop::Converged, met);
      }
    }
    return limit && end(point, *limit);
  }

  SOMNMF_COLD const Verdict& verdict_on(const Point& point) {
    if (!verdict_) verdict_ = examine(run_.objective(), point, true, run_.summary.iterations > 0);
    return *verdict_;
  }

  SOMNMF_COLD bool end(const Point& point, Stop stop, const char* criterion = "") {
    constexpr Index kFewestIterations = 3;
    const Verdict& verdict = verdict_on(point);
    Summary& summary = run_.summary;
    summary.stop = stop;
    summary.criterion = criterion;
    summary.kkt_residual = verdict.residual;
    summary.remaining_gain = std::max(convergence_.course.recent_gain(kFewestIterations), 0.0);
    run_.history.amend(verdict.point, point.rounding + verdict.point.rounding);
    return true;
  }

  Run& run_;
  Convergence& convergence_;
  std::optional<Verdict> verdict_;
};

}  // namespace somnmf::detail
