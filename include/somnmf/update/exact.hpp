#pragma once

#include "somnmf/kernel/active_set.hpp"
#include "somnmf/update/update.hpp"

namespace somnmf::detail {

/// Takes each column to the exact minimum of its quadratic model, on the simplex if that is asked.
/// Steps on single entries could not stay on it, and crawl where components are alike.
template <class T>
class ExactUpdate final : public TileUpdate<T> {
 public:
  /// While no entry falls below half, a β-divergence's Hessian at most quadruples. So a `cautious`
  /// step has a majorant for its model, and cannot raise the objective.
  explicit ExactUpdate(bool cautious) : TileUpdate<T>({1, 1}), cautious_(cautious) {}

 private:
  Request<T> prepare(Subproblem<T>& sub) override {
    sub_ = &sub;
    Request<T> request;
    request.curvature = Curvature::Full;
    return request;
  }

  void step(const Tile<T>& tile) override {
    const Problem& problem = sub_->problem;
    const Index rank = tile.rank;
    const double keep = problem.loss.is_least_squares() ? 0 : (cautious_ ? 0.5 : 0.1);
    const double stiffness = !problem.loss.is_least_squares() && cautious_ ? 4 : 1;
    const Index lanes = sub_->x().template tiles<T>().lanes(tile.index);
    ActiveSet column(rank, sub_->feasible().sums_to_one(), sub_->precision.epsilon);
    std::vector<char> free(rank);
    for (Index lane = 0; lane < lanes; ++lane) {
      for (Index r = 0, at = lane; r < rank; ++r, at += kTile<T>) {
        free[r] = tile.constraints[r].free && (!tile.free || tile.free[at] > 0);
        column.x[r] = tile.x[at];
        column.lower[r] =
            std::clamp<double>(tile.constraints[r].floor, keep * tile.x[at], tile.x[at]);
        column.gradient[r] = static_cast<double>(tile.push[at]) - tile.pull[at];
        for (Index s = 0; s <= r; ++s) {
          column.hessian[r * rank + s] = column.hessian[s * rank + r] =
              stiffness * tile.curvature[(triangle(r) + s) * kTile<T> + lane];
        }
      }
      column.solve(free);
      for (Index r = 0; r < rank; ++r) tile.next[r * kTile<T> + lane] = static_cast<T>(column.x[r]);
    }
    sub_->feasible().restore_sums(tile.index, lanes, tile.next);
  }

  bool cautious_;
  const Subproblem<T>* sub_ = nullptr;
};

}  // namespace somnmf::detail
