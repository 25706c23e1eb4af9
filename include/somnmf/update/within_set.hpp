#pragma once

#include <algorithm>

#include "somnmf/objective/projection.hpp"
#include "somnmf/update/update.hpp"

namespace somnmf::detail {

/// Moves a factor that has a set, a whole component at a time. It stands in for an update, whose
/// columns would each go their own way.
class WithinSet final : public Update {
 public:
  /// The model of a `cautious` one is a majorant for β in [1, 2]; see `ExactUpdate`.
  explicit WithinSet(bool cautious) : Update({1, 1}), cautious_(cautious) {}

  void apply(Objective& objective, Factor& next) override {
    const Problem& problem = objective.problem;
    rank_ = static_cast<double>(problem.rank);
    const bool squares = problem.loss.is_least_squares();
    const double damping = cautious_ ? rank_ * (squares ? 1 : 4) : 1 + damping_;
    model_.build(objective, problem.quadratic() ? 1 : damping,
                 squares ? 0 : (cautious_ ? 0.5 : 0.1));
    model_.descend(sweeps(problem, objective.x().length()));
    next.copy_from(model_.x());
  }
  bool is_one_sweep(Side /*side*/) const override { return true; }
  void judged(bool accepted) override { damping_ = next_damping(damping_, accepted, rank_); }

 private:
  /// Alike components need many, but a projection costs as much as many steps on single entries.
  static int sweeps(const Problem& problem, Index length) {
    constexpr Index kCheap = 8192;  // Entries, whose projection takes a tenth of a millisecond.
    constexpr Index kMost = 12;
    const Index least = problem.one_factor() ? 4 : (problem.quadratic() ? 1 : 2);
    return static_cast<int>(std::clamp(kCheap / (length * problem.rank), least, kMost));
  }

  bool cautious_;
  double rank_ = 1;
  double damping_ = 0;
  ComponentModel model_;
};

}  // namespace somnmf::detail
