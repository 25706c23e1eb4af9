#pragma once

#include <algorithm>

#include "somnmf/update/nesterov.hpp"
#include "somnmf/update/solver.hpp"

namespace somnmf::detail {

/// The coefficient b of x + b (x - previous).
class Momentum {
 public:
  explicit Momentum(const Extrapolation& way) : schedule_(way.schedule), delay_(way.delay) {}

  double coefficient() const {
    using Schedule = Extrapolation::Schedule;
    if (delay_ > 0) return 0;
    if (schedule_ == Schedule::Capped) return kCap * (streak_ + 2.5) / (streak_ + 5);
    return schedule_ == Schedule::Adaptive ? b_ : sequence_.coefficient();
  }

  void succeed() {
    if (delay_ > 0) {
      --delay_;
      return;
    }
    ++streak_;
    sequence_.advance();
    if (schedule_ == Extrapolation::Schedule::Brisk) sequence_.advance();
    b_ = std::min(ceiling_, 1.05 * b_);
    ceiling_ = std::min(1.0, 1.01 * ceiling_);
  }

  void fail() {
    streak_ = 0;
    sequence_ = {};
    ceiling_ = b_;
    b_ = std::max(b_ / 2, 0.05);
  }

 private:
  /// Each factor follows the other's push and adds its own. So with exact updates, a flat direction
  /// already keeps all its speed at b = 1/2; a few sweeps bear somewhat more.
  static constexpr double kCap = 0.68;

  Extrapolation::Schedule schedule_;
  int delay_;
  double streak_ = 0;  ///< Iterations since the last rise.
  NesterovSequence sequence_;
  double b_ = 0.3;
  double ceiling_ = 1;
};

/// x + b (x - previous), for the factor that an objective is in.
struct Push {
  const Objective& objective;
  const Factor& previous;
  double b;
  Extrapolation::Fall fall;
  Factor& pushed;
};

using PushKernel = void (*)(const Push&, const Factor& x, Index tile);

template <class T>
void push_tile(const Push& push, const Factor& x, Index tile) {
  const auto& sub = static_cast<const Subproblem<T>&>(push.objective);
  const Constraint<T>* rows = sub.constraints();
  const T* now = x.tiles<T>().tile(tile);
  const T* before = push.previous.tiles<T>().tile(tile);
  T* to = push.pushed.tile<T>(tile);
  const auto b = static_cast<T>(push.b);
  const Extrapolation::Fall fall = push.fall;
  for_each_pack<T>(
      sub.problem.team.set(), x.rank(), [=](auto tag, Index r, Index at) SOMNMF_LAMBDA {
        using P = typename decltype(tag)::Pack;
        const P entry = P::load(now + at);
        const P change = (entry - P::load(before + at)) * b;
        P target = entry + change;
        if (fall == Extrapolation::Fall::None) target = max(target, entry);
        if (fall == Extrapolation::Fall::Harmonic) {
          target = if_greater(P(0), change, entry * quotient(entry, entry - change), target);
        }
        max(target, P(rows[r].floor)).store(to + at);
      });
  const Index lanes = x.tiles<T>().lanes(tile);
  sub.feasible().restore_known(sub.problem.team.set(), tile, to);
  sub.feasible().restore_sums(tile, lanes, to);
  clear_padding(to, x.rank(), lanes);
}

}  // namespace somnmf::detail
