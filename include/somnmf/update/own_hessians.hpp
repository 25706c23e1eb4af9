#pragma once

#include "somnmf/update/update.hpp"

namespace somnmf::detail {

/// Coordinate descent on each column's own quadratic model.
template <class T>
void descend_on_hessians(const Tile<T>& tile, int sweeps, T keep) {
  T* const moves = tile.scratch;
  std::fill_n(moves, tile.rank * kTile<T>, T{0});
  std::copy_n(tile.x, tile.rank * kTile<T>, tile.next);
  vectorized<T>(tile.set, [=](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    constexpr int kPacks = 4;  // Independent sums, to hide their latency.
    for (Index lane = 0; lane < kTile<T>; lane += kPacks * P::kSize) {
      for (Index k = 0, r = 0; k < sweeps * tile.rank; ++k, r = r + 1 < tile.rank ? r + 1 : 0) {
        if (!tile.constraints[r].free) continue;
        const Index row = r * kTile<T> + lane;
        Registers<P, kPacks> gradient;
        SOMNMF_UNROLL
        for (int j = 0; j < kPacks; ++j) {
          const Index at = row + j * P::kSize;
          gradient[j] = P::load(tile.push + at) - P::load(tile.pull + at);
        }
        const T* hessian = tile.curvature + triangle(r) * kTile<T> + lane;
        const T* diagonal = hessian + r * kTile<T>;
        // Along row r of the triangle, then down its column. Later coordinates have not moved yet.
        for (Index s = 0; s < std::min(k, tile.rank); ++s) {
          SOMNMF_UNROLL
          for (int j = 0; j < kPacks; ++j) {
            const P move = P::load(moves + s * kTile<T> + lane + j * P::kSize);
            gradient[j] = fma(P::load(hessian + j * P::kSize), move, gradient[j]);
          }
          hessian += (s < r ? 1 : s + 1) * kTile<T>;
        }
        SOMNMF_UNROLL
        for (int j = 0; j < kPacks; ++j) {
          const Index at = row + j * P::kSize;
          const P x = P::load(tile.x + at);
          const P target = P::load(tile.next + at) -
                           newton_quotient(gradient[j], P::load(diagonal + j * P::kSize));
          P next = max(target, max(keep * x, P(tile.constraints[r].floor)));
          if (tile.free) next = if_greater(P::load(tile.free + at), P(0), next, x);
          next.store(tile.next + at);
          (next - x).store(moves + at);
        }
      }
    }
  });
}

/// Builds each column's Hessian once, and sweeps over the coordinates of that model. Under weighted
/// Frobenius the model is exact, and this is HALS.
template <class T>
class NewtonUpdate : public TileUpdate<T> {
 public:
  using TileUpdate<T>::TileUpdate;

 protected:
  Request<T> prepare(Subproblem<T>& sub) override {
    cycles_ = this->inner[sub.side()];
    Request<T> request;
    request.curvature = Curvature::Full;
    request.scratch_rows = sub.problem.rank;
    return request;
  }

  void step(const Tile<T>& tile) override { descend_on_hessians(tile, cycles_, this->keep_); }

 private:
  int cycles_ = 0;
};

}  // namespace somnmf::detail
