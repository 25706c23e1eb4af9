#pragma once

#include <limits>

#include "somnmf/objective/request.hpp"

namespace somnmf::detail {

/// Writes each column's gain to the first row of the scratch, and its size to the second. See
/// `Objective::gains`; the sums are without the constraints' penalties.
template <class T>
void measure_gains(const Tile<T>& tile, bool eagerly, bool on_simplex) {
  vectorized<T>(tile.set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index lane = 0; lane < kTile<T>; lane += P::kSize) {
      const auto slope = [&](Index r, Index at) SOMNMF_LAMBDA {
        const Constraint<T>& row = tile.constraints[r];
        const P of_loss = P::load(tile.push + at) - P::load(tile.pull + at);
        return fma(P::load(tile.x + at), P(row.l2), of_loss + row.l1);
      };
      const auto freedom = [&](Index r, Index at) SOMNMF_LAMBDA {
        return !tile.constraints[r].free ? P(0) : (tile.free ? P::load(tile.free + at) : P(1));
      };
      P multiplier;  // On the simplex, what one entry gains is taken from all.
      P movable;
      for (Index r = 0, at = lane; on_simplex && r < tile.rank; ++r, at += kTile<T>) {
        const P x = freedom(r, at) * P::load(tile.x + at);
        multiplier = fma(x, slope(r, at), multiplier);
        movable = movable + x;
      }
      multiplier = quotient(multiplier, movable);
      P gain;
      P size;
      for (Index r = 0, at = lane; r < tile.rank; ++r, at += kTile<T>) {
        const Constraint<T>& row = tile.constraints[r];
        const P x = P::load(tile.x + at);
        size = fma(x, P::load(tile.push + at), size);
        const P gradient = slope(r, at) - multiplier;
        const P curvature = max(P::load(tile.curvature + at), P(0)) + row.l2;
        const P room = max(x - row.floor, P(0));
        P step = min(quotient(gradient, curvature), room);
        if (on_simplex) step = max(step, x - movable);
        const P own = max(step * (gradient - 0.5 * curvature * step), P(0));
        gain = gain + if_greater(freedom(r, at), P(0), own, P(0));
        if (!tile.next) continue;
        const P fall = if_greater(gradient, P(0), eagerly ? step : P(0), P(-1)) + row.floor;
        (row.free ? if_greater(room, fall, x, P(0)) : x).store(tile.next + at);
      }
      min(gain, P(std::numeric_limits<T>::max())).store(tile.scratch + lane);
      size.store(tile.scratch + kTile<T> + lane);
    }
  });
}

/// Adds up the gains that `measure_gains` has left for the tile's `lanes` columns.
template <class T>
Gains tile_gains(const Tile<T>& tile, Index lanes) {
  Gains gains;
  for (Index lane = 0; lane < lanes; ++lane) {
    const double gain = tile.scratch[lane];
    const double size = std::max<double>(tile.scratch[kTile<T> + lane], 1e-300);
    gains.total += gain;
    gains.size += size;
    if (gain > gains.worst_column * size) gains.worst_column = std::min(gain / size, 1e300);
  }
  return gains;
}

/// Over all tiles of the factor that the objective is in, on all processes.
SOMNMF_COLD inline Gains all_gains(const Objective& objective, const Gains* by_tile) {
  double sums[2] = {};
  double worst = 0;
  for (Index tile = 0; tile < objective.x().tile_count(); ++tile) {
    sums[0] += by_tile[tile].total;
    sums[1] += by_tile[tile].size;
    worst = std::max(worst, by_tile[tile].worst_column);
  }
  objective.x().reduce(sums, 2);
  objective.problem.processes.maximum(&worst, 1);
  return {sums[0], sums[1], worst};
}

}  // namespace somnmf::detail
