#pragma once

#include <vector>

#include "somnmf/update/hals_sweep.hpp"
#include "somnmf/update/own_hessians.hpp"
#include "somnmf/update/solver.hpp"

namespace somnmf {
namespace detail {

/// The sweeps, up to `most`, that remove nearly all of a typical error. They are counted on the
/// Gram matrix alone, so every column takes the same number wherever it is held.
SOMNMF_APART inline int useful_sweeps(const std::vector<double>& gram, Index rank, int most) {
  std::vector<double> error(rank);
  double initial = 0;
  for (Index r = 0; r < rank; ++r) {
    if (!(gram[r * rank + r] > 0)) continue;
    error[r] = (r % 2 == 0 ? 1 : -1) / std::sqrt(gram[r * rank + r]);
    initial += 1;
  }
  for (int sweep = 1; sweep < most; ++sweep) {
    double left = 0;
    for (Index r = 0; r < rank; ++r) {
      const double diagonal = gram[r * rank + r];
      if (!(diagonal > 0)) continue;
      double gradient = 0;
      for (Index s = 0; s < rank; ++s) gradient += error[s] * gram[r * rank + s];
      error[r] -= gradient / diagonal;
      left += diagonal * error[r] * error[r];
    }
    if (left <= 1e-3 * initial) return sweep;
  }
  return most;
}

/// Exact coordinate descent on a quadratic problem.
template <class T>
class HalsUpdate final : public TileUpdate<T> {
 public:
  /// If `adaptive`, it stops short of `steps` where the components are nearly independent.
  HalsUpdate(Inner steps, bool adaptive) : TileUpdate<T>(steps), adaptive_(adaptive) {}

 private:
  Request<T> prepare(Subproblem<T>& sub) override {
    const std::vector<double>& gram = sub.fixed().gram();
    cycles_ = this->inner[sub.side()];
    if (adaptive_) cycles_ = useful_sweeps(gram, sub.problem.rank, cycles_);
    sweep_.set(gram.data(), sub.constraints(), sub.problem.rank);
    Request<T> request;
    request.push = false;
    if (sub.majorant().stiffness) {
      request.scratch_rows = sub.problem.rank;
      diagonal_.reserve(sub.problem.rank);
      for (Index r = 0; r < sub.problem.rank; ++r) {
        diagonal_[r] = static_cast<T>(sub.fixed().squared_norm(r)) + sub.constraints()[r].l2;
      }
    }
    return request;
  }

  void step(const Tile<T>& tile) override {
    std::copy_n(tile.x, tile.rank * kTile<T>, tile.next);
    sweep_(tile.set, tile.pull, tile.next, cycles_,
           {tile.x, tile.stiffness ? shares(tile) : tile.free});
  }

  const T* shares(const Tile<T>& tile) const {
    for_each_pack<T>(
        tile.set, tile.rank,
        [=, diagonal = diagonal_.data()](auto tag, Index r, Index at) SOMNMF_LAMBDA {
          using P = typename decltype(tag)::Pack;
          const P share = quotient(P(diagonal[r]), diagonal[r] + P::load(tile.stiffness + at));
          (tile.free ? share * P::load(tile.free + at) : share).store(tile.scratch + at);
        });
    return tile.scratch;
  }

  bool adaptive_;
  int cycles_ = 0;
  HalsSweep<T> sweep_;
  Buffer<T> diagonal_;
};

}  // namespace detail

/// Accelerated HALS. With weights, each column has a Hessian of its own.
struct Hals : detail::SolverFor<2, 2> {
  static constexpr const char* kName = "hals";
  static constexpr bool kTakesSets = true;

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    const detail::Inner inner = setting.inner(setting.affordable_sweeps());
    if (!setting.problem.quadratic()) return detail::UpdatePtr(new detail::NewtonUpdate<T>(inner));
    const bool adaptive = !setting.options.inner && !setting.problem.one_factor();
    return detail::UpdatePtr(new detail::HalsUpdate<T>(inner, adaptive));
  }
};

/// HALS with the extrapolation of Ang and Gillis (2019).
struct ExtrapolatedHals : detail::Extrapolated<Hals> {
  static constexpr const char* kName = "ehals";
};

}  // namespace somnmf
