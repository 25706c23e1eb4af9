#pragma once

#include <array>

#include "somnmf/driver/convergence.hpp"
#include "somnmf/init/overlap.hpp"
#include "somnmf/strategy/tuning.hpp"

namespace somnmf::detail {

/// What a window of iterations has done.
struct Movement {
  /// Of the angles by which the components have turned, each in the factor where it is larger.
  double largest_turn = 1.5;
  double median_turn = 0;
  double gain = 1;  ///< As a share of the objective.
  Index iterations = 0;
};

/// In rising order. A component that is lost in rounding has no direction, and does not turn.
SOMNMF_COLD inline std::vector<double> turns_between(const Pair& before, const Pair& now) {
  const Index rank = now[kSideH]->rank();
  std::vector<double> energies(rank, 1);
  for (Index r = 0; r < rank; ++r) {
    for (const FactorPtr& factor : now) energies[r] *= factor->squared_norm(r);
  }
  const double epsilon = now[kSideH]->precision().epsilon;
  const double dead = 1e4 * epsilon * epsilon * *std::max_element(energies.begin(), energies.end());
  std::vector<double> turns(rank);
  std::vector<double> dots;
  for (const Side side : {kSideH, kSideW}) {
    now[side]->dots(*before[side], dots);
    for (Index r = 0; r < rank; ++r) {
      const double norms = std::sqrt(now[side]->squared_norm(r) * before[side]->squared_norm(r));
      const double cosine = norms > 0 ? std::min(dots[r * rank + r] / norms, 1.0) : 0;
      if (energies[r] > dead) turns[r] = std::max(turns[r], std::acos(cosine));
    }
  }
  std::sort(turns.begin(), turns.end());
  return turns;
}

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
    const Index window = marked_ < hasty_until_ ? 1 : tuning_.window_after(marked_);
    if (iterated && age < marked_ + window) return;
    if (iterated) {
      const std::vector<double> turns = turns_between(mark_, point.x);
      const double gain = point.objective > 0 ? course.fall(age - marked_) / point.objective : 0;
      last_ = {Movement{turns.back(), turns[turns.size() / 2], gain, age - marked_}, last_[0],
               last_[1]};
    }
    mark_ = point.x;
    marked_ = age;
  }

  void restart() override {
    Convergence::restart();
    last_ = {};
    marked_ = 0;
    has_drifted_ = false;
  }

  /// Restarts on a finer objective, where a flat valley is flat too.
  void go_on_afresh() {
    const bool drifts = are_drifting();
    restart();
    has_drifted_ = drifts;
  }

  /// For distinct components that have settled on a sample, so that no saddle or valley is near.
  void expect_little() {
    hasty_until_ = 2 * tuning_.shortest_window;
    least_turn_ = tuning_.sampled_turn;
  }

  bool is_done() const { return are_still() && last_[0].gain <= slight_gain(); }

  bool is_due(const Objective& objective, const Point& point) override {
    if (!needs_residual_ && is_done() && marked_ == course.iterations()) return true;
    return may_meet(are_still() ? tolerance : tuning_.stationary, objective, point);
  }

  SOMNMF_COLD const char* criterion(Objective& objective, const Verdict& verdict) const override {
    if (!needs_residual_ && is_done() && verdict.gain <= slight_gain() * verdict.point.objective)
      return "gain";
    const bool is_cut_short = history_.limit() && last_[1].iterations == 0;
    const double needed = are_still() || is_cut_short ? tolerance : tuning_.stationary;
    return verdict.residual <= needed && has_nothing_to_gain(objective, verdict) ? "residual"
                                                                                 : nullptr;
  }

  SOMNMF_COLD void describe(Summary& summary) const {
    if (last_[0].iterations > 0) summary.movement = last_[0].largest_turn;
    summary.drifting = summary.stop == Stop::Converged && are_drifting();
    if (!summary.drifting) return;
    summary.warnings.emplace_back(
        "The factors are not unique: the components still drift while the loss hardly falls, so "
        "others fit about as well. To pin them down, give entries that are known (`known_w`, "
        "`known_h`), ask for the tightest fit (`min_volume`), add a penalty (`l1_h`), or lower the "
        "rank.");
  }

 private:
  bool are_still() const { return are_settled() || are_drifting(); }

  /// The windows grow with the run's age.
  double growth() const {
    return std::max(
        static_cast<double>(course.iterations()) / static_cast<double>(tuning_.settled_age), 1.0);
  }

  double slight_gain() const {
    if (!are_drifting()) return tuning_.slight_gain;
    return std::min(tuning_.slight_gain * growth(), tuning_.slight_drifting_gain);
  }

  bool are_settled() const {
    const double allowed = std::max(tuning_.settled_turn * growth(), least_turn_);
    return last_[0].largest_turn <= allowed && last_[1].largest_turn <= 2 * allowed;
  }

  bool are_drifting() const {
    if (has_drifted_) return true;
    if (are_settled()) return false;
    if (course.iterations() >= tuning_.longest_settling) return true;
    const auto is_far_from_rest = [&](const Movement& window) {
      return window.median_turn > tuning_.drift_turn &&
             window.gain > tuning_.drift_gain * static_cast<double>(window.iterations);
    };
    return course.iterations() >= std::max(tuning_.settled_age, tuning_.drift_patience / rank_) &&
           std::all_of(last_.begin(), last_.end(), is_far_from_rest);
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
  Index hasty_until_ = 0;  ///< Up to this age, each iteration is a window.
  double least_turn_ = tuning_.settled_turn;
  bool needs_residual_;
  Pair mark_;  ///< The factors at the beginning of the present window.
  Index marked_ = 0;
  std::array<Movement, 3> last_;  ///< In the last windows, the latest first.
  bool has_drifted_ = false;
};

}  // namespace somnmf::detail
