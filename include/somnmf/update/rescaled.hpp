#pragma once

#include "somnmf/update/solver.hpp"

namespace somnmf::detail {

/// The dot product of a and b for each column, over the free components.
template <class T>
void column_dots(const Tile<T>& tile, const T* a, const T* b, T* dots) {
  vectorized<T>(tile.set, [=, rank = tile.rank, rows = tile.constraints](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index lane = 0; lane < kTile<T>; lane += P::kSize) {
      P sum;
      for (Index r = 0, at = lane; r < rank; ++r, at += kTile<T>) {
        if (rows[r].free) sum = fma(P::load(a + at), P::load(b + at), sum);
      }
      sum.store(dots + lane);
    }
  });
}

/// Takes `step`, and then scales each column by (x·pull) / (next·push).
///
/// That is the optimal scale Σ v y^(β-1) / Σ y^β: exactly so under KL or if the step changes
/// nothing, and otherwise to first order.
template <class T>
SOMNMF_APART void step_and_scale(const Tile<T>& tile, TileStep<T> step) {
  T* const pulled = tile.scratch;
  T* const pushed = tile.scratch + kTile<T>;
  column_dots(tile, tile.x, tile.pull, pulled);
  Tile<T> rest = tile;
  rest.scratch += 2 * kTile<T>;
  step(rest);
  column_dots<T>(tile, tile.next, tile.push, pushed);
  vectorized<T>(tile.set, [=, t = tile](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (Index lane = 0; lane < kTile<T>; lane += P::kSize) {
      const P push = P::load(pushed + lane);
      const P scale = if_greater(push, P(0), quotient(P::load(pulled + lane), push), P(1));
      for (Index r = 0, at = lane; r < t.rank; ++r, at += kTile<T>) {
        if (!t.constraints[r].free) continue;
        max(P::load(t.next + at) * scale, P(t.constraints[r].floor)).store(t.next + at);
      }
    }
  });
}

/// Tames an update whose quadratic model overshoots towards zero, where the curvature of a loss
/// other than Frobenius explodes: no entry falls below a tenth, and each column is then scaled.
template <class Plain, class T = typename Plain::Scalar>
class Rescaled final : public Plain {
 public:
  using Plain::Plain;

 private:
  Request<T> prepare(Subproblem<T>& sub) override {
    this->keep_ = static_cast<T>(0.1);
    Request<T> request = Plain::prepare(sub);
    request.scratch_rows += 2;
    return request;
  }

  void step(const Tile<T>& tile) override {
    step_and_scale<T>(tile, [this](const Tile<T>& rest) { Plain::step(rest); });
  }
};

/// A `Plain`, rescaled unless the loss is Frobenius.
template <class Plain, class... Arguments>
UpdatePtr rescaled(const Setting& setting, const Arguments&... arguments) {
  return UpdatePtr(!setting.problem.loss.is_least_squares() ? new Rescaled<Plain>(arguments...)
                                                            : new Plain(arguments...));
}

/// The paper's scaling of a start: each column to the least loss.
template <class T>
class ScalingUpdate final : public TileUpdate<T> {
 public:
  ScalingUpdate() : TileUpdate<T>({1, 1}) {}

 private:
  Request<T> prepare(Subproblem<T>& /*sub*/) override {
    Request<T> request;
    request.terms = Terms::None;
    request.scratch_rows = 2;
    return request;
  }

  void step(const Tile<T>& tile) override {
    step_and_scale<T>(tile, [](const Tile<T>& t) { std::copy_n(t.x, t.rank * kTile<T>, t.next); });
  }
};

}  // namespace somnmf::detail
