#pragma once

#include "somnmf/driver/convergence.hpp"
#include "somnmf/init/overlap.hpp"
#include "somnmf/strategy/path.hpp"
#include "somnmf/strategy/tuning.hpp"

namespace somnmf::detail {

/// The end of a run without a tolerance: the components have settled, or drift along a flat valley.
class Settling final : public Convergence {
 public:
  /// A small run can afford the residual too, and one with a target is not to stop short of it.
  Settling(const Run& run, const Tuning& tuning)
      : Convergence(run),
        tuning_(tuning),
        history_(run.history),
        rank_(run.problem.rank),
        needs_residual_(run.options.target_loss || !run.setting().is_large() ||
                        run.problem.simplex) {}

  SOMNMF_APART void note(const Point& point, bool iterated) override {
    Convergence::note(point, iterated);
    const Index age = course.iterations();
    if (!iterated) return path_.resume_at(point.x);
    // Four measures in a window are enough.
    if (age < path_.whole().iterations + tuning_.window_after(age) / 4) return;
    path_.extend(point.x, age);
    objective_ = point.objective;
    const bool is_hasty = age <= hasty_until_ && path_.recent(1).largest <= hasty_turn_;
    window_ = path_.recent(is_hasty ? 1 : tuning_.window_after(age));
    are_settled_ = is_hasty || has_come_to_rest();
    are_drifting_ = has_drifted_ || (!are_settled_ && keeps_moving());
  }

  void restart() override {
    Convergence::restart();
    path_ = {};
    window_ = {};
    hasty_until_ = 0;
    are_settled_ = are_drifting_ = has_drifted_ = false;
  }

  /// Restarts on V, where a flat valley is flat too.
  void leave_sketch() {
    const bool drifts = are_drifting_;
    const bool has_settled = are_settled_;
    restart();
    if (has_settled) expect_little(tuning_.sketched_turn);
    has_drifted_ = drifts;
  }

  /// For components that have settled on a stand-in, so that no saddle or valley is near. One early
  /// iteration that turns none by this angle then settles them on V.
  void expect_little(double turn) {
    hasty_until_ = 2 * tuning_.shortest_window;
    hasty_turn_ = turn;
  }

  bool is_done() const { return are_still() && gain_in(window_) <= slight_gain(); }

  bool is_due(const Objective& objective, const Point& point) override {
    if (!needs_residual_ && is_done() && path_.whole().iterations == course.iterations())
      return true;
    return may_meet(are_still() ? tolerance : tuning_.stationary, objective, point);
  }

  SOMNMF_COLD const char* criterion(Objective& objective, const Verdict& verdict) const override {
    if (!needs_residual_ && is_done() && verdict.gain <= slight_gain() * verdict.point.objective)
      return "gain";
    const bool is_cut_short = history_.limit() && course.iterations() < 2 * tuning_.shortest_window;
    const double needed = are_still() || is_cut_short ? tolerance : tuning_.stationary;
    return verdict.residual <= needed && has_nothing_to_gain(objective, verdict) ? "residual"
                                                                                 : nullptr;
  }

  SOMNMF_COLD void describe(Summary& summary) const {
    if (window_.iterations > 0) summary.movement = window_.largest;
    summary.drifting = summary.stop == Stop::Converged && are_drifting_;
    if (!summary.drifting) return;
    summary.warnings.emplace_back(
        "The factors are not unique: the components still drift while the loss hardly falls, so "
        "others fit about as well. To pin them down, give entries that are known (`known_w`, "
        "`known_h`), ask for the tightest fit (`min_volume`), add a penalty (`l1_h`), or lower the "
        "rank.");
  }

 private:
  bool are_still() const { return are_settled_ || are_drifting_; }

  /// The windows grow with the run's age.
  double growth_past(Index age) const {
    return std::max(static_cast<double>(course.iterations()) / static_cast<double>(age), 1.0);
  }

  double slight_gain() const {
    if (!are_drifting_) return tuning_.slight_gain;
    return std::min(tuning_.slight_gain * growth_past(tuning_.drift_age),
                    tuning_.slight_drifting_gain);
  }

  /// As a share of the objective, in a stretch that ends `ago` before the path does.
  double gain_in(const Path::Stretch& stretch, Index ago = 0) const {
    ago += course.iterations() - path_.whole().iterations;
    const double fall = course.fall(ago + stretch.iterations) - course.fall(ago);
    return objective_ > 0 ? fall / objective_ : 0;
  }

  /// A turn counts for more if it is much of the whole way, as the run may be leaving a saddle.
  bool has_come_to_rest() const {
    if (window_.iterations < tuning_.shortest_window) return false;
    if (gain_in(window_) > tuning_.settled_gain * static_cast<double>(window_.iterations))
      return false;
    const double share = window_.largest > 0 ? window_.largest / path_.whole().largest : 0;
    const double weight = std::clamp(share / tuning_.usual_share, 1.0, tuning_.most_weight);
    return weight * window_.largest <= tuning_.settled_turn * growth_past(tuning_.turn_age);
  }

  bool keeps_moving() const {
    const Index age = path_.whole().iterations;
    if (age >= tuning_.longest_settling) return true;
    if (age < std::max(tuning_.drift_age, tuning_.drift_patience / rank_)) return false;
    for (Index k = 0, ago = 0; k < 3; ++k) {
      const Path::Stretch stretch = path_.recent((age - ago) / 5, ago);
      const auto length = static_cast<double>(stretch.iterations);
      if (stretch.median <= tuning_.drift_turn * length ||
          gain_in(stretch, ago) <= tuning_.settled_gain * length) {
        return false;
      }
      ago += stretch.iterations;
    }
    return true;
  }

  /// Over a high baseline, a fit can be exact beside the size of V and still far from its minimum.
  bool has_nothing_to_gain(Objective& objective, const Verdict& verdict) const {
    constexpr double kExactShare = 1e-4;  // Of the model's structure, in place of the objective.
    const Point& point = verdict.point;
    const double allowed = tolerance * tolerance;
    return verdict.gain <= 2 * allowed * point.objective + point.rounding ||
           verdict.gain <= allowed * kExactShare * Overlap(objective, point.x).structure();
  }

  const Tuning& tuning_;
  const History& history_;
  Index rank_;
  Index hasty_until_ = 0;  ///< Up to this age, one iteration may be a window.
  double hasty_turn_ = 0;
  bool needs_residual_;
  Path path_;
  Path::Stretch window_;  ///< The last one.
  double objective_ = 0;  ///< At its end.
  bool are_settled_ = false;
  bool are_drifting_ = false;
  bool has_drifted_ = false;
};

}  // namespace somnmf::detail
