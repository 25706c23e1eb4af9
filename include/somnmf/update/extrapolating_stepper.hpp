#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "somnmf/update/momentum.hpp"
#include "somnmf/update/stepper.hpp"

namespace somnmf::detail {

/// Shares evenly the scale of each overgrown component, and says whether there was one.
///
/// Scale that passes from one factor to the other changes no loss, so nothing checks a push that
/// way, and it can grow until it overflows. Penalties on both factors, or a floor, do check it.
SOMNMF_COLD inline bool rebalance(const Objective& objective, Pair& x) {
  constexpr double kOvergrown = 0x1p20;  // A mean square, where V's largest entry is near 1.
  const Problem& problem = objective.problem;
  const auto& [h, w] = problem.rules;
  if ((h.penalized() && w.penalized()) || h.epsilon.value_or(0) > 0) return false;
  std::vector<double> scales;
  for (Index r = 0; r < problem.rank; ++r) {
    if (!problem.is_free(r)) continue;
    const double in_h = x[kSideH]->squared_norm(r) / h.all_columns;
    const double in_w = x[kSideW]->squared_norm(r) / w.all_columns;
    if (std::max(in_h, in_w) < kOvergrown * std::max(problem.largest, 1.0) || !is_normal(in_h) ||
        !is_normal(in_w))
      continue;
    const int shift = (std::ilogb(in_w) - std::ilogb(in_h)) / 4;
    if (shift == 0) continue;
    if (scales.empty()) scales.assign(problem.rank, 1);
    scales[r] = std::ldexp(1.0, shift);
  }
  if (scales.empty()) return false;
  for (const Side side : {kSideH, kSideW}) {
    const NewFactor balanced = objective.make(side);
    balanced->fill(x[side].get(), [&](Index r, Index, double entry) {
      return side == kSideH ? entry * scales[r] : entry / scales[r];
    });
    x[side] = balanced;
  }
  return true;
}

/// Wraps any update in extrapolation: each moved factor is pushed on, and a rise takes that back.
class ExtrapolatingStepper final : public Stepper {
 public:
  /// Unless it is `guarded`, a rise stands, and only restarts the momentum.
  ExtrapolatingStepper(Objective& objective, Update& update, Extrapolation way, PushKernel kernel,
                       bool guarded = true)
      : Stepper(objective, update, guarded), way_(way), kernel_(kernel), momentum_(way) {}

  Point begin(Pair x) override {
    Point point = Stepper::begin(x);
    go_on_from(point.x);
    return point;
  }

  Pair origin(Point& point) override {
    if (attempt_ == Attempt::Pushed) {
      if (way_.shared && rebalance(objective_, point.x)) {
        go_on_from(point.x);
        momentum_.fail();
      }
      if (std::exchange(fresh_, false)) put_shorter_last();
      if (momentum_.coefficient() == 0) attempt_ = Attempt::Plain;
    }
    return way_.shared ? pushed_ : plain_;
  }

  FactorPtr step(Update& update, Side side, const Pair& x) override {
    const Pair from = with(x, side, pushed_[side]);
    // A push would leave a set, and coming back costs as much as the step. The other factor has
    // one.
    if (!pushes() || has_set(side))
      return pushed_[side] = plain_[side] = Stepper::step(update, side, from);
    objective_.in(side, from);
    const NewFactor pushed = objective_.make(side);
    const Push push{objective_, *plain_[side], momentum_.coefficient(), way_.fall, *pushed};
    const auto push_on = [&](const Factor& moved, Index tile) { kernel_(push, moved, tile); };
    const Afterwards afterwards{push_on, way_.shared ? pushed : NewFactor()};
    plain_[side] = objective_.moved(update, &afterwards);
    pushed_[side] = pushed;
    return way_.shared ? pushed_[side] : plain_[side];
  }

  std::optional<Point> judge(const Pair& x, const Point& before) override {
    // The point whose loss comes with a pass that is made anyway.
    const auto& sides = objective_.sides();
    const Pair judged = objective_.knows_loss_afterwards()
                            ? with(x, sides.back(), plain_[sides.back()])
                            : with(x, sides.front(), pushed_[sides.front()]);
    std::optional<Point> point = compare(judged, before, !pushes());
    const bool restarts = !point || (way_.restarts && point->objective > before.objective);
    if (!restarts && attempt_ != Attempt::Fallback) momentum_.succeed();
    if (restarts && attempt_ < Attempt::Plain) momentum_.fail();
    if (restarts) go_on_from(point || attempt_ == Attempt::Pushed ? Pair(plain_) : before.x);
    if (point || attempt_ == Attempt::Fallback) attempt_ = Attempt::Pushed;
    return point;
  }

  bool retreats() override {
    attempt_ = static_cast<Attempt>(static_cast<int>(attempt_) + 1);
    return attempt_ != Attempt::Fallback;
  }

 private:
  /// In the order in which they are tried.
  enum class Attempt {
    Pushed,
    Recovering,  ///< The updates were likely good and the push too far: it goes on from them.
    Plain,
    Fallback,
  };

  bool pushes() const { return attempt_ < Attempt::Plain && momentum_.coefficient() > 0; }
  void go_on_from(const Pair& x) { pushed_ = plain_ = x; }

  /// A shared push is best judged after the other factor has answered it, and that is cheap if the
  /// shorter one comes last. If that is H, the first iteration takes one more update of it.
  SOMNMF_COLD void put_shorter_last() {
    const Problem& problem = objective_.problem;
    if (!way_.shared || !objective_.knows_loss_afterwards() || problem.one_factor()) return;
    const Side shorter = problem.shorter();
    if (objective_.sides().back() == shorter) return;
    go_on_from(
        with(pushed_, shorter, objective_.in(shorter, pushed_).moved(move_for(update_, shorter))));
    objective_.swap_sides();
  }

  Extrapolation way_;
  PushKernel kernel_;
  Momentum momentum_;
  Attempt attempt_ = Attempt::Pushed;
  bool fresh_ = true;
  Pair plain_;   ///< The results of the last updates.
  Pair pushed_;  ///< Those, extrapolated.
};

}  // namespace somnmf::detail
