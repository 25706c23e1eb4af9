#pragma once

#include <limits>
#include <utility>

#include "somnmf/kernel/multiply.hpp"
#include "somnmf/objective/constraints.hpp"

namespace somnmf::detail {

/// Exact coordinate descent on a quadratic that all columns share:
/// x_r = max((pull_r - l1 - Σ_{s≠r} G_rs x_s) / G_rr, floor).
///
/// Coordinates go in blocks. A block's sums over all other coordinates are one small product, and
/// only the triangle inside the block waits for the previous coordinate.
template <class T>
class HalsSweep {
 public:
  /// Sets G, and a constraint for each of its rows.
  SOMNMF_APART void set(const double* gram, const Constraint<T>* constraints, Index rank) {
    rank_ = rank;
    std::fill_n(coupling_.reserve(rank * rank), rank * rank, T{0});
    std::fill_n(rows_.reserve(rank), rank, Row{});
    for (Index r = 0; r < rank_; ++r) {
      const Constraint<T>& constraint = constraints[r];
      const double diagonal = gram[r * rank_ + r] + constraint.l2;
      T* coupling = &coupling_[r * rank_];
      rows_[r].floor = constraint.floor;
      if (!constraint.free || diagonal < 16 * std::numeric_limits<T>::min()) {
        // Without curvature a coordinate stays, unless its penalty sends it to the floor.
        coupling[r] = constraint.free && constraint.l1 > 0 ? 0 : 1;
        continue;
      }
      const double inverse = 1 / diagonal;
      rows_[r].scale = static_cast<T>(inverse);
      rows_[r].l1 = constraint.l1;
      for (Index s = 0; s < rank_; ++s)
        coupling[s] = static_cast<T>(-gram[r * rank_ + s] * inverse);
      coupling[r] = 0;
      for (Index s = block_start(r); s < r; ++s) {
        rows_[r].earlier[s - block_start(r)] = std::exchange(coupling[s], T{0});
      }
    }
  }

  /// If there is a `share`, each entry goes only so far from its `origin`. A curvature c of its own
  /// about that point leaves it G_rr / (G_rr + c), and a known entry has none.
  struct Tether {
    const T* origin;
    const T* share;
  };

  /// Sweeps over a tile in place.
  void operator()(InstructionSet set, const T* pulls, T* tile, int sweeps,
                  Tether tethers = {}) const {
    vectorized<T>(set, [&](auto tag) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      for (Index lane = 0; lane < kTile<T>; lane += P::kBlock * P::kSize) {
        const T* pull = pulls + lane;
        T* x = tile + lane;
        const Tether tether =
            tethers.share ? Tether{tethers.origin + lane, tethers.share + lane} : Tether{};
        for (int sweep = 0; sweep < sweeps; ++sweep) {
          Index first = 0;
          for (; first + kHeight <= rank_; first += kHeight)
            solve<kHeight, P>(first, pull, x, tether);
          if (rank_ - first == 3) solve<3, P>(first, pull, x, tether);
          if (rank_ - first == 2) solve<2, P>(first, pull, x, tether);
          if (rank_ - first == 1) solve<1, P>(first, pull, x, tether);
        }
      }
    });
  }

 private:
  static constexpr int kHeight = 4;

  struct Row {
    T scale = 0;
    T l1 = 0;
    T floor = 0;
    T earlier[kHeight - 1] = {};  ///< Its coupling to the rows before it in its block.
  };

  static Index block_start(Index r) { return r - r % kHeight; }

  template <int Height, class P>
  SOMNMF_INLINE void solve(Index first, const T* pull, T* x, Tether tether) const {
    constexpr int kPacks = P::kBlock;
    const Index rank = rank_;
    const Row* rows = &rows_[first];
    const T* coupling = &coupling_[first * rank];
    RegisterBlock<P, Height, kPacks> block;
    SOMNMF_UNROLL
    for (int k = 0; k < Height * kPacks; ++k) {
      const Row& row = rows[k / kPacks];
      const P target = P::load(pull + (first + k / kPacks) * kTile<T> + k % kPacks * P::kSize);
      block.sums[k] = (target - row.l1) * row.scale;
    }
    Index s = 0;
    do {
      block.add(coupling + s, rank, x + s * kTile<T>);
    } while (++s < rank);
    SOMNMF_UNROLL
    for (int k = 0; k < Height * kPacks; ++k) {
      const int i = k / kPacks;
      const int j = k % kPacks;
      const Index at = (first + i) * kTile<T> + j * P::kSize;
      P solved = block.sums[k];
      if (tether.share) {
        const P origin = P::load(tether.origin + at);
        solved = fma(solved - origin, P::load(tether.share + at), origin);
      }
      solved = max(solved, P(rows[i].floor));
      solved.store(x + at);
      SOMNMF_UNROLL
      for (int later = 1; later < Height; ++later) {
        if (later <= i) continue;
        P& sum = block.sums[later * kPacks + j];
        sum = fma(P(rows[later].earlier[i]), solved, sum);
      }
    }
  }

  Index rank_ = 0;
  Buffer<T> coupling_;  ///< -G_rs / G_rr, and zero where `earlier` has it.
  Buffer<Row> rows_;
};

}  // namespace somnmf::detail
