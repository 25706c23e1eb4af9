#pragma once

#include "somnmf/update/stepper.hpp"

namespace somnmf::detail {

/// Updates H with W fixed, then W with H fixed, and judges the result.
inline std::optional<Point> attempt(const Objective& objective, Stepper& stepper, Update& update,
                                    Point& point) {
  Pair x = stepper.origin(point);
  for (const Side side : objective.sides()) x[side] = stepper.step(update, side, x);
  return stepper.judge(x, point);
}

/// The paper's algorithm, from a start that driver/start.hpp has scaled. An iteration that would
/// raise the objective is tried more cautiously, and at last falls back on `mu`, which
/// `fallbacks` counts.
inline Point alternate(const Objective& objective, Stepper& stepper, Update& mu, const Pair& start,
                       FunctionRef<bool(const Point&)> stops_at, int* fallbacks = nullptr) {
  Point point = stepper.begin(start);
  while (!stops_at(point)) {
    std::optional<Point> next;
    do {
      next = attempt(objective, stepper, stepper.update(), point);
    } while (!next && stepper.retreats());
    if (!next && fallbacks) ++*fallbacks;
    if (!next) next = attempt(objective, stepper, mu, point);
    if (next) point = *next;
  }
  return point;
}

}  // namespace somnmf::detail
