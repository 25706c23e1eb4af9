#pragma once

#include <array>
#include <memory>

#include "somnmf/objective/subproblem.hpp"

namespace somnmf::detail {

/// Steps or sweeps in one update, for each side.
using Inner = std::array<int, 2>;

/// How one factor moves while the other is fixed. An update keeps its own state.
class Update : public Move {
 public:
  explicit Update(Inner steps) : inner(steps) {}

  /// Told that the iterations begin, from a point that may be far from the last one.
  virtual void begin() {}
  /// Told after each iteration whether the driver kept it.
  virtual void judged(bool /*accepted*/) {}
  /// Whether an entry could never leave zero.
  virtual bool is_multiplicative() const { return false; }
  /// Whether it stops far short of the minimum in one factor, so that its start matters.
  virtual bool takes_short_steps() const { return false; }

  const Inner inner;
};

using UpdatePtr = std::unique_ptr<Update>;

/// The share by which a model's diagonal is enlarged, as in Levenberg-Marquardt. At the rank, the
/// model's Hessian exceeds the true one.
inline double next_damping(double damping, bool accepted, double rank) {
  return accepted ? 0.97 * damping : std::min(1.5 * damping + 0.04, rank);
}

/// An update that moves each tile of columns by its own sums.
template <class T>
class TileUpdate : public Update {
 public:
  using Scalar = T;
  using Update::Update;

  void apply(Objective& objective, Factor& next) override {
    auto& sub = static_cast<Subproblem<T>&>(objective);
    sub.majorant();
    Request<T> request = prepare(sub);
    request.steps = sweeps(sub.side());
    sub.run(request, &next, [this](const Tile<T>& tile) { step(tile); });
  }
  bool is_one_sweep(Side side) const override { return sweeps(side) == 1; }

 protected:
  /// How often it needs fresh sums.
  virtual int sweeps(Side /*side*/) const { return 1; }
  /// Makes ready for the factor that `sub` is in, and says which sums it needs.
  virtual Request<T> prepare(Subproblem<T>& sub) = 0;
  /// Writes `tile.next`, on any thread.
  virtual void step(const Tile<T>& tile) = 0;

  /// No entry may fall below this share of its value in one step.
  T keep_ = 0;
};

}  // namespace somnmf::detail
