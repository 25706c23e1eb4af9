#pragma once

#include <optional>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/update/within_set.hpp"

namespace somnmf::detail {

/// Carries an update through the attempts of an iteration. This one takes its steps as they are.
class Stepper {
 public:
  /// Unless it is `guarded`, an iteration may raise the objective.
  Stepper(Objective& objective, Update& update, bool guarded)
      : objective_(objective), update_(update), guarded_(guarded) {}
  virtual ~Stepper() = default;

  Update& update() const { return update_; }

  /// The point at which the iterations begin: x, taken to the factors' sets.
  virtual Point begin(Pair x) {
    update_.begin();
    for (const Side side : objective_.sides()) {
      if (has_set(side) || objective_.problem.rules[side].has_known)
        x[side] = projected(objective_.in(side, x), *x[side]);
    }
    return objective_.evaluate(x, false, first_move());
  }

  /// Where an attempt starts from. It may exchange `point` for one with the same model.
  virtual Pair origin(Point& point) { return point.x; }

  /// One side of x, moved, as the other side is to see it.
  virtual FactorPtr step(Update& update, Side side, const Pair& x) {
    const Afterwards nothing{};
    return objective_.in(side, x).moved(move_for(update, side), has_set(side) ? nullptr : &nothing);
  }

  /// The point that the attempt has reached at x, unless it is worse than `before`.
  virtual std::optional<Point> judge(const Pair& x, const Point& before) {
    return compare(x, before, true);
  }

  /// After a rejection, whether there is a more cautious attempt to make with the same update.
  virtual bool retreats() { return false; }

 protected:
  bool has_set(Side side) const { return objective_.problem.rules[side].set != nullptr; }

  /// `update`, unless it would leave the side's set.
  Update& move_for(Update& update, Side side) {
    if (!has_set(side)) return update;
    return &update == &update_ ? within_set_ : cautiously_within_set_;
  }

  /// If `lenient`, a rise within the rounding of the objective passes.
  SOMNMF_APART std::optional<Point> compare(const Pair& x, const Point& before, bool lenient) {
    Point point = objective_.evaluate(x, objective_.needs_exact(before.loss), first_move());
    bool accepted = is_finite(point.objective);
    const double rounding = std::max(point.rounding, before.rounding);
    const bool rose = point.objective > before.objective + rounding;
    if (accepted && guarded_ && point.objective > before.objective) {
      accepted = lenient && !rose;
      // Equal as far as the arithmetic can tell. Keeping the figures stops a drift upwards.
      point = {x, before.loss, before.objective, rounding, false};
    }
    update_.judged(accepted && !rose);
    within_set_.judged(accepted && !rose);
    if (!accepted) return std::nullopt;
    return point;
  }

  Objective& objective_;
  Update& update_;

 private:
  Move* first_move() { return &move_for(update_, objective_.sides().front()); }

  bool guarded_;
  WithinSet within_set_{false};
  WithinSet cautiously_within_set_{true};
};

}  // namespace somnmf::detail
