#pragma once

#include <optional>

#include "somnmf/driver/output.hpp"
#include "somnmf/driver/setup.hpp"

namespace somnmf::detail {

/// Records a run in the caller's units, tells the callback, and keeps to the caller's limits.
class History {
 public:
  History(const Job& job, const Problem& problem, const GivenPair& given)
      : job_(job), summary_(job.summary), problem_(problem), given_(given) {}

  double seconds() const {
    return std::chrono::duration<double>(Clock::now() - job_.began).count();
  }

  /// Records the start or an iteration's result, and tells the callback. Any other point that has
  /// not `iterated` is the last one again, as a finer objective sees it.
  SOMNMF_APART void note(const Point& point, bool iterated) {
    if (!iterated && !summary_.history.empty()) return amend(point, rounding_ + point.rounding);
    if (summary_.history.empty() && !is_finite(point.objective)) {
      refuse(
          {"the objective overflows at the start; bring the start and the penalties to V's scale"});
    }
    summary_.iterations = static_cast<int>(summary_.history.size());
    summary_.history.push_back({in_units(point.loss), in_units(point.objective), seconds()});
    rounding_ = point.rounding;
    limit_ = limit_at(point);
  }

  /// The limit, if any, that the last record has reached. All processes have the same.
  std::optional<Stop> limit() const { return limit_; }

  /// Replaces the last record by a more accurate one. Earlier ones that are below it by at most
  /// `error` can only have been too low, and are raised.
  SOMNMF_COLD void amend(const Point& point, double error) {
    summary_.loss = in_units(point.loss);
    summary_.objective = in_units(point.objective);
    error = in_units(error);
    for (Record& record : summary_.history) {
      const double rise = summary_.objective - record.objective;
      if (&record != &summary_.history.back() && (rise <= 0 || rise > error)) continue;
      record = {summary_.loss, summary_.objective, record.seconds};
    }
  }

  bool is_on_target(const Point& point) const {
    return job_.options.target_loss && in_units(point.loss) <= *job_.options.target_loss;
  }

  /// Whether work that leaves no record must be cut short, on all processes.
  SOMNMF_APART bool must_hurry() {
    const auto& interrupted = job_.options.interrupted;
    interrupted_ = on_any_process(interrupted_ || (interrupted && interrupted()));
    return interrupted_ || is_late();
  }

 private:
  bool on_any_process(bool here) const {
    double anywhere = here ? 1 : 0;
    problem_.processes.maximum(&anywhere, 1);
    return anywhere > 0;
  }

  bool is_late() const {
    return job_.options.time_limit && on_any_process(seconds() >= *job_.options.time_limit);
  }

  SOMNMF_APART std::optional<Stop> limit_at(const Point& point) const {
    if (interrupted_) return Stop::Cancelled;
    const Options& options = job_.options;
    const bool iterated = summary_.iterations > 0;
    if (iterated && (options.callback || problem_.processes.count() > 1)) {
      const Exporter exporter(problem_, given_, point.x);
      const Record now = summary_.history.back();
      if (on_any_process(options.callback && !job_.report(summary_.iterations, now, exporter))) {
        return Stop::Cancelled;
      }
    }
    if (summary_.iterations == options.max_iterations) return Stop::IterationLimit;
    if (iterated && is_late()) return Stop::TimeLimit;
    return std::nullopt;
  }

  double in_units(double loss) const { return times_power_of_two(loss, problem_.loss_exponent); }

  const Job& job_;
  Summary& summary_;
  const Problem& problem_;
  const GivenPair& given_;
  double rounding_ = 0;  ///< Of the last record.
  std::optional<Stop> limit_;
  bool interrupted_ = false;
};

}  // namespace somnmf::detail
