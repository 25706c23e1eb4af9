#pragma once

#include <array>

#include "somnmf/update/update.hpp"

namespace somnmf::detail {

/// Measures the diagonal curvature only now and then, which saves a third of a KL sweep's products.
///
/// In between it is taken to follow the square of the pull. That is exact for an entry that makes
/// up its part of the model alone, and the others change little.
template <class Plain, class T = typename Plain::Scalar>
class Lagged : public Plain {
 public:
  using Plain::Plain;

  void begin() override { moves_ = {}; }

 protected:
  Request<T> prepare(Subproblem<T>& sub) override {
    constexpr int kFirstMoves = 3;  // They go far.
    constexpr int kPeriod = 5;      // Up to eight, no more iterations were needed.
    Request<T> request = Plain::prepare(sub);
    const int move = ++moves_[sub.side()];
    measures_ = move < kFirstMoves || (move - kFirstMoves) % kPeriod == 0;
    if (!measures_) request.curvature = Curvature::None;
    request.scratch_rows += sub.problem.rank;
    ratios_ = kept_[sub.side()].reserve(sub.x().tile_count() * sub.problem.rank * kTile<T>);
    return request;
  }

  void step(const Tile<T>& tile) override {
    const Index size = tile.rank * kTile<T>;
    for_each_pack<T>(
        tile.set, tile.rank,
        [=, measures = measures_, ratios = ratios_ + tile.index * size](auto tag, Index, Index at)
            SOMNMF_LAMBDA {
              using P = typename decltype(tag)::Pack;
              const P pull = P::load(tile.pull + at);
              if (!measures) return (P::load(ratios + at) * pull * pull).store(tile.scratch + at);
              quotient(quotient(P::load(tile.curvature + at), pull), pull).store(ratios + at);
            });
    Tile<T> rest = tile;
    rest.scratch += size;
    if (!measures_) rest.curvature = tile.scratch;
    Plain::step(rest);
  }

 private:
  std::array<int, 2> moves_{};
  bool measures_ = true;
  std::array<Buffer<T>, 2> kept_;  ///< For each side, the curvature over the pull's square.
  T* ratios_ = nullptr;            ///< Those of the side that moves.
};

}  // namespace somnmf::detail
