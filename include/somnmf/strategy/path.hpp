#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/data/factor_pool.hpp"
#include "somnmf/objective/term.hpp"

namespace somnmf::detail {

/// The angles by which the components have turned, each in the factor where it is larger, in rising
/// order. A component that is lost in rounding has no direction, and does not turn.
SOMNMF_APART inline std::vector<double> turns_between(const Pair& before, const Pair& now) {
  const Index rank = now[kSideH]->rank();
  std::vector<double> turns(rank);
  std::vector<double> energies(rank, 1);
  std::vector<double> sums;
  for (const Side side : {kSideH, kSideW}) {
    now[side]->changes(*before[side], sums);
    for (Index r = 0; r < rank; ++r) {
      const double squares = sums[3 * r];
      const double along = sums[3 * r + 1];
      const double across = std::sqrt(std::max(squares * sums[3 * r + 2] - along * along, 0.0));
      const double dot = squares - along;
      turns[r] = std::max(turns[r], dot > 0 ? std::atan2(across, dot) : std::acos(0.0));
      energies[r] *= squares;
    }
  }
  const double epsilon = now[kSideH]->precision().epsilon;
  const double dead = 1e4 * epsilon * epsilon * *std::max_element(energies.begin(), energies.end());
  for (Index r = 0; r < rank; ++r) turns[r] = energies[r] > dead ? turns[r] : 0;
  std::sort(turns.begin(), turns.end());
  return turns;
}

/// The way that the components have come, as a sum of turns.
class Path {
 public:
  /// Between two iterations: the sums of the largest and of the median turn.
  struct Stretch {
    Index iterations = 0;
    double largest = 0;
    double median = 0;
  };

  /// Goes on from x, which may be the last point in another precision.
  void resume_at(const Pair& x) { last_ = x; }

  void extend(const Pair& x, Index age) {
    const std::vector<double> turns = turns_between(last_, x);
    marks_.push_back(
        {age, whole().largest + turns.back(), whole().median + turns[turns.size() / 2]});
    last_ = x;
  }

  const Stretch& whole() const { return marks_.back(); }

  /// The shortest stretch of at least so many `iterations` that ends `ago` before the last point.
  /// It is shorter if the path is.
  Stretch recent(Index iterations, Index ago = 0) const {
    const Stretch& end = mark_by(whole().iterations - ago);
    const Stretch& begin = mark_by(end.iterations - iterations);
    return {end.iterations - begin.iterations, end.largest - begin.largest,
            end.median - begin.median};
  }

 private:
  const Stretch& mark_by(Index age) const {
    std::size_t k = marks_.size() - 1;
    while (k > 0 && marks_[k].iterations > age) --k;
    return marks_[k];
  }

  Pair last_;
  std::vector<Stretch> marks_{Stretch{}};  ///< Each from the start.
};

}  // namespace somnmf::detail
