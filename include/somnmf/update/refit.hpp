#pragma once

#include <utility>

#include "somnmf/objective/collinearity.hpp"
#include "somnmf/update/exact.hpp"
#include "somnmf/update/solver.hpp"

namespace somnmf::detail {

/// For a known factor: a cheap update, and then exact steps if the known components are alike.
template <class T>
class RefitUpdate final : public Update {
 public:
  explicit RefitUpdate(UpdatePtr cheap) : Update(cheap->inner), cheap_(std::move(cheap)) {}

  void apply(Objective& objective, Factor& next) override {
    // An exact step costs about as much as R cheap ones, so waiting at most doubles the cost.
    if (moves_++ == objective.problem.rank) {
      // Between twins, rounding alone would steer an exact step.
      is_exact_ = collinearity(objective) > kAlike && !has_twins(objective);
    }
    (is_exact_ ? exact_ : *cheap_).apply(objective, next);
  }
  bool is_one_sweep(Side side) const override { return cheap_->is_one_sweep(side); }
  void judged(bool accepted) override { cheap_->judged(accepted); }

 private:
  /// Below it, coordinate descent converges in a few dozen iterations.
  static constexpr double kAlike = 100;

  UpdatePtr cheap_;
  ExactUpdate<T> exact_{false};
  Index moves_ = 0;
  bool is_exact_ = false;
};

/// `plan`, finished by exact steps if one factor is known.
template <class T>
Plan finished_exactly(Plan plan, const Problem& problem) {
  constexpr Index kHighestRank = 128;  // Beyond it, a tile's Hessians leave the cache.
  if (problem.one_factor() && problem.loss.is_convex() && problem.rank <= kHighestRank) {
    plan.update = std::make_unique<RefitUpdate<T>>(std::move(plan.update));
  }
  return plan;
}

}  // namespace somnmf::detail
