#pragma once

#include <optional>

#include "somnmf/driver/convergence.hpp"
#include "somnmf/driver/escape.hpp"
#include "somnmf/driver/history.hpp"

namespace somnmf::detail {

/// Decides when the iterations stop: for good, or to go on in a later stage or from new seeds.
class Monitor {
 public:
  SOMNMF_COLD Monitor(const Job& job, History& history, Stages& stages, const Precision& precision)
      : summary_(job.summary),
        history_(history),
        stages_(stages),
        convergence_({objective().problem, job.options}, precision, stages),
        escape_(stages.backend().is_auto(), job.options.seed, job.summary) {}

  SOMNMF_APART bool stops_at(const Point& reached) {
    verdict_.reset();
    const bool iterated = !std::exchange(beginning_, false);
    if (iterated || summary_.history.empty()) {
      const Point& best = escape_.best(reached);
      history_.add(best);
      limit_ = history_.limit_at(best);
    }
    if (iterated) {
      convergence_.note(reached.objective);
    } else {
      begin_at(reached);
    }
    return objective().is_draft ? leaves_draft_at(reached) : decide(reached, iterated, false);
  }

  /// After a stop, where the iterations go on from, unless the run has ended.
  SOMNMF_COLD std::optional<Pair> next_start() {
    beginning_ = true;
    if (!handover_) return std::exchange(detour_, std::nullopt);
    const Handover why = *handover_;
    Point point{stages_.advance(why, std::exchange(draft_, {}))};
    if (objective().is_draft || !may_end_) return point.x;
    verdict_ = examine(objective(), point, false, true);
    begin_at(verdict_->point);
    if (!decide(Point(verdict_->point), false, true)) return point.x;
    return std::exchange(detour_, std::nullopt);
  }

  const Point& result() const { return verdict_->point; }

 private:
  Objective& objective() const { return stages_.objective(); }

  /// At a start, at seeds, or at the last stage's point as this stage sees it.
  SOMNMF_COLD void begin_at(const Point& point) {
    const bool continues =
        std::exchange(handover_, std::nullopt).has_value() || std::exchange(resumes_, false);
    convergence_.begin(point.objective, continues);
    if (continues) history_.amend(point, point.objective);
  }

  bool leaves_draft_at(const Point& point) {
    const bool ending = limit_ || history_.is_on_target(point);
    handover_ = ending ? Handover::Ending : convergence_.handover(objective(), point);
    if (!handover_) return false;
    if (handover_ == Handover::Settled && convergence_.is_tested()) {
      detour_ = escape_.detour(objective(), point);
      if (detour_) handover_.reset();
      if (detour_) return true;
    }
    const bool settled = handover_ == Handover::Settled && convergence_.is_settled();
    may_end_ = ending || (settled && !objective().basis()[kSideH]);
    draft_ = escape_.end_trial(point);
    return true;
  }

  /// In the last stage. `examined` says whether the verdict on `reached` is already there.
  SOMNMF_APART bool decide(const Point& reached, bool iterated, bool examined) {
    const Point point = escape_.best(reached);
    resumes_ = examined;
    if (limit_ == Stop::Cancelled || (limit_ && escape_.is_on_trial())) return end(point, *limit_);
    if (history_.is_on_target(reached) && history_.is_on_target(verdict_on(reached).point)) {
      return end(reached, Stop::TargetReached);
    }
    if (!convergence_.is_tested()) return limit_ && end(point, *limit_);

    const bool due = limit_ || examined ||
                     (iterated && (convergence_.is_settled() ||
                                   convergence_.is_due(objective(), reached, summary_.iterations)));
    const char* const criterion =
        due ? convergence_.criterion(objective(), verdict_on(reached)) : nullptr;
    if (summary_.iterations > 0 && (criterion || (!limit_ && escape_.is_due()))) {
      detour_ = escape_.detour(objective(), reached);
      if (detour_) resumes_ = false;
      if (detour_ && !limit_) return true;
    }
    if (!criterion || detour_) return limit_ && end(point, *limit_);
    summary_.criterion = criterion;
    return end(point, Stop::Converged);
  }

  SOMNMF_COLD const Verdict& verdict_on(const Point& point) {
    if (!verdict_) verdict_ = examine(objective(), point, true, summary_.iterations > 0);
    return *verdict_;
  }

  SOMNMF_COLD bool end(const Point& point, Stop stop) {
    detour_.reset();
    summary_.stop = stop;
    summary_.kkt_residual = verdict_on(point).residual;
    summary_.remaining_gain = std::max(convergence_.recent_gain(), 0.0);
    history_.amend(result(), point.rounding + result().rounding);
    return true;
  }

  Summary& summary_;
  History& history_;
  Stages& stages_;
  Convergence convergence_;
  Escape escape_;
  bool beginning_ = true;  ///< Whether the next point is a start, and no iteration's result.
  std::optional<Stop> limit_;
  std::optional<Verdict> verdict_;
  std::optional<Pair> detour_;

  // Between two stages.
  std::optional<Handover> handover_;
  Point draft_;
  bool may_end_ = false;
  bool resumes_ = false;  ///< Whether the run did not end where it might have.
};

}  // namespace somnmf::detail
