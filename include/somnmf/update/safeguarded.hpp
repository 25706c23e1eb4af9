#pragma once

#include <limits>

#include "somnmf/update/multiplicative.hpp"
#include "somnmf/update/solver.hpp"

namespace somnmf::detail {

/// The MU safeguard around a SOM update: each step of each column is checked against its quadratic
/// model, and one whose loss came out higher is replaced by an MU step from the same point.
///
/// The next step's sweep supplies that loss. A column that fails sits out that step.
template <class Som, class T = typename Som::Scalar>
class Safeguarded final : public Som {
 public:
  using Som::Som;

 private:
  using Vector = typename Som::Vector;

  int sweeps(Side side) const override { return Som::sweeps(side) + 1; }

  Request<T> prepare(Subproblem<T>& sub) override {
    Request<T> request = Som::prepare(sub);
    request.checked = true;
    request.scratch_rows = 2 * sub.problem.rank;
    mu_.suit(sub);
    steps_ = Som::sweeps(sub.side());
    fallbacks_ = sub.make(sub.side());
    bounds_.reserve(sub.x().tile_count() * kTile<T>);
    return request;
  }

  /// Settles the previous step, and takes the next unless that was the last.
  void step(const Tile<T>& tile) override {
    T* const proposed = tile.scratch;
    T* const safe = tile.scratch + tile.rank * kTile<T>;
    const bool moves = tile.step < steps_;
    if (moves) {
      Tile<T> aside = tile;
      aside.next = proposed;
      Som::step(aside);
      move_entries(tile, mu_, T{0}, safe);
    }
    T* const fallback = fallbacks_->tile<T>(tile.index);
    T* const bounds = &bounds_[tile.index * kTile<T>];
    vectorized<T>(tile.set, [=](auto tag) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      const P unchecked(std::numeric_limits<T>::max());
      for (Index lane = 0; lane < kTile<T>; lane += P::kSize) {
        const P value = min(P::load(tile.value + lane), unchecked);
        const P bound = tile.step == 0 ? unchecked : P::load(bounds + lane);
        P model = value;
        P size = value;
        for (Index r = 0, offset = lane; r < tile.rank; ++r, offset += kTile<T>) {
          const Entry<P> at{tile, r, offset};
          const P next = moves ? P::load(proposed + offset) : at.x();
          const P earlier = tile.step == 0 ? at.x() : P::load(fallback + offset);
          if (moves) {
            const P change = next - at.x();
            const P bend = quotient(change, quotient(Vector::u(at), Vector::hessian_times_u(at)));
            model = fma(change, fma(bend, P(0.5), at.gradient()), model);
            size = fma(at.x(), at.push(), size);
            P::load(safe + offset).store(fallback + offset);
          }
          if_greater(value, bound, earlier, next).store(tile.next + offset);
        }
        const P rounding = size * (8 * std::numeric_limits<T>::epsilon());
        if_greater(value, bound, unchecked, min(model, value) + rounding).store(bounds + lane);
      }
    });
  }

  MuRule<T> mu_;
  int steps_ = 0;
  NewFactor fallbacks_;
  Buffer<T> bounds_;
};

/// A `Som`, safeguarded unless the caller declines or its model is a majorant, as under Frobenius.
template <class Som, class... Arguments>
UpdatePtr safeguarded(const Setting& setting, const Arguments&... arguments) {
  const bool needed = setting.options.safeguard && !setting.problem.loss.is_least_squares();
  return UpdatePtr(needed ? new Safeguarded<Som>(arguments...) : new Som(arguments...));
}

}  // namespace somnmf::detail
