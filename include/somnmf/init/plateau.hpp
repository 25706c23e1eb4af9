#pragma once

#include <algorithm>
#include <vector>

#include "somnmf/init/overlap.hpp"
#include "somnmf/init/seeds.hpp"

namespace somnmf::detail {

/// A way off a plateau: a start in which some components have been seeded anew.
struct Seeds {
  Pair x;
  int components = 0;
};

SOMNMF_COLD inline Pair mixed(Objective& objective, const Pair& x, const Mix& mix) {
  return {objective.combine_rows(kSideH, mix[kSideH], *x[kSideH]),
          objective.combine_rows(kSideW, mix[kSideW], *x[kSideW])};
}

/// A point at which components are idle, or nearly parallel to the span of the others, while the
/// residual still has structure.
class Plateau {
 public:
  SOMNMF_COLD Plateau(Objective& objective, const Point& point)
      : objective_(objective),
        point_(point),
        overlap_(objective, point.x),
        group_(objective.problem.rank) {}

  enum class Evidence {
    None,
    Parallel,   ///< Components are so nearly parallel that steps on single entries show nothing.
    Structure,  ///< The residual holds more than the weakest of them does.
  };

  /// Whether the point is one. Unless the components give cause, this takes no pass over V.
  SOMNMF_COLD Evidence evidence(std::uint64_t seed) {
    constexpr double kNearlyParallel = 1e-3;
    constexpr double kParallel = 1e-5;
    const Problem& problem = objective_.problem;
    // Some direction of any residual is worth more than this.
    const double idle = point_.loss / (4 * problem.rules[problem.shorter()].all_columns);
    Index weakest = -1;
    Side spanned = kSideH;
    double cost = point_.loss;  // Of doing without the weakest.
    Evidence found = Evidence::None;
    for (Index r = 0; r < problem.rank; ++r) {
      for (const Side side : {kSideH, kSideW}) {
        const double independence = overlap_.independence(side, r);
        const double own = overlap_.size(r) * independence;
        if (!problem.is_free(r) || (independence > kNearlyParallel && own > idle)) continue;
        group_[r] = 1;
        if (independence < kParallel && overlap_.size(r) > point_.loss) found = Evidence::Parallel;
        if (overlap_.size(r) > (kept_ < 0 ? idle : overlap_.size(kept_))) kept_ = r;
        if (own >= cost) continue;
        weakest = r;
        spanned = side;
        cost = own;
      }
    }
    if (weakest < 0 && found == Evidence::None) return found;
    if (point_.loss < 1e-6 * overlap_.structure()) return Evidence::None;  // An exact fit.
    if (weakest < 0) return found;
    Pair spare = mixed(objective_, point_.x, overlap_.without(weakest, spanned));
    // The positive part of a pair of singular vectors has about a quarter of their gain.
    const double gain = 4 * seed_component(objective_, point_.x, weakest, seed, spare);
    return gain > 2 * cost + 0.02 * point_.loss ? Evidence::Structure : found;
  }

  /// Collapses those components into one, and seeds the others from the residual.
  SOMNMF_COLD Seeds seeds(std::uint64_t seed) {
    if (std::count(group_.begin(), group_.end(), 1) == 1) kept_ = -1;
    Seeds seeds{mixed(objective_, point_.x, overlap_.collapsed(group_, kept_))};
    for (Index r = 0; r < objective_.problem.rank; ++r) {
      if (group_[r] == 0 || r == kept_) continue;
      seed_component(objective_, point_.x, r, seed, seeds.x);
      ++seeds.components;
    }
    return seeds;
  }

 private:
  Objective& objective_;
  const Point& point_;
  Overlap overlap_;
  std::vector<double> group_;  ///< 1 at the components that give cause.
  Index kept_ = -1;            ///< The largest of them, unless all are idle.
};

}  // namespace somnmf::detail
