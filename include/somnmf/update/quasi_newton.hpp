#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/update/hals.hpp"
#include "somnmf/update/rescaled.hpp"

namespace somnmf {
namespace detail {

/// Coordinate descent on the model whose Hessian is D C D: D² is each column's own diagonal, and C
/// a correlation matrix that all columns share. In z = D (x - bound), that is HALS on C.
template <class T>
class QuasiNewtonUpdate : public TileUpdate<T> {
 public:
  QuasiNewtonUpdate(Inner steps, Index rank)
      : TileUpdate<T>(steps), rank_(rank), correlations_(rank * rank), rows_(rank) {}

  void judged(bool accepted) override {
    damping_ = next_damping(damping_, accepted, static_cast<double>(rank_));
  }

 protected:
  Request<T> prepare(Subproblem<T>& sub) override {
    stiffness_ = static_cast<T>(1 + damping_);
    cycles_ = this->inner[sub.side()];
    std::vector<double> matrix = sub.typical_hessian();
    std::vector<double> norms(rank_);
    for (Index r = 0; r < rank_; ++r) norms[r] = std::sqrt(matrix[r * rank_ + r]);
    for (Index r = 0; r < rank_; ++r) {
      for (Index s = 0; s < rank_; ++s) {
        double& entry = matrix[r * rank_ + s];
        entry /= norms[r] * norms[s] * stiffness_;
        entry = r == s ? 1 : (is_finite(entry) ? entry : 0);
        correlations_[r * rank_ + s] = static_cast<T>(entry);
      }
      rows_[r] = {0, 0, 0, sub.constraints()[r].free};
    }
    hals_.set(matrix.data(), rows_.data(), rank_);
    Request<T> request;
    request.curvature = Curvature::Diagonal;
    request.scratch_rows = 4 * rank_;
    return request;
  }

  void step(const Tile<T>& tile) override {
    T* const scales = tile.scratch;
    T* const start = scales + rank_ * kTile<T>;
    T* const pull = start + rank_ * kTile<T>;
    constexpr T kFlat = 16 * std::numeric_limits<T>::min();
    const auto bound = [keep = this->keep_, rows = tile.constraints](const auto& x, Index r)
                           SOMNMF_LAMBDA { return max(keep * x, rows[r].floor); };
    for_each_pack<T>(
        tile.set, rank_, [=, stiffness = stiffness_](auto tag, Index r, Index at) SOMNMF_LAMBDA {
          using P = typename decltype(tag)::Pack;
          const P x = P::load(tile.x + at);
          const P curvature =
              min(max(stiffness * P::load(tile.curvature + at), P(kFlat)), P(1 / kFlat));
          const P scale = reciprocal_sqrt(curvature);
          scale.store(scales + at);
          (max(x - bound(x, r), P(0)) * (curvature * scale)).store(start + at);
          ((P::load(tile.pull + at) - P::load(tile.push + at)) * scale).store(pull + at);
        });
    multiply_tile(tile.set, correlations_.data(), rank_, rank_, start, pull, true);
    T* const origin = pull + rank_ * kTile<T>;
    if (tile.free) std::copy_n(start, rank_ * kTile<T>, origin);
    hals_(tile.set, pull, start, cycles_, {origin, tile.free});
    for_each_pack<T>(tile.set, rank_, [=](auto tag, Index r, Index at) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      const P x = P::load(tile.x + at);
      if (!tile.constraints[r].free) return x.store(tile.next + at);
      // Without curvature an entry may fall, but has no bound to rise to.
      const P flat = if_greater(P::load(tile.push + at), P::load(tile.pull + at), bound(x, r), x);
      const P moved = fma(P::load(start + at), P::load(scales + at), bound(x, r));
      if_greater(P::load(tile.curvature + at), P(kFlat), moved, flat).store(tile.next + at);
    });
  }

 private:
  Index rank_;
  double damping_ = 0;  ///< The share by which the diagonal is enlarged.
  T stiffness_ = 1;
  int cycles_ = 0;
  Buffer<T> correlations_;
  Buffer<Constraint<T>> rows_;
  HalsSweep<T> hals_;
};

}  // namespace detail

/// Nearly a Newton step, at the cost of an mSOM step.
struct QuasiNewton : detail::Extrapolated<detail::Solver> {
  static constexpr const char* kName = "quasi-newton";
  static constexpr bool kTakesSets = true;

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    if (setting.problem.quadratic()) return Hals{}.make<T>(setting);
    const auto inner = setting.sparse() ? setting.affordable_sweeps() : detail::Inner{5, 5};
    return detail::rescaled<detail::QuasiNewtonUpdate<T>>(setting, setting.inner(inner),
                                                          setting.problem.rank);
  }
};

}  // namespace somnmf
