#pragma once

#include "somnmf/majorant/vector.hpp"
#include "somnmf/update/update.hpp"

namespace somnmf::detail {

/// Writes `rule(entry)` for each free entry of a tile, within its lower bounds.
template <class T, class Rule>
void move_entries(const Tile<T>& tile, const Rule& rule, T keep, T* to) {
  for_each_pack<T>(tile.set, tile.rank, [=](auto tag, Index r, Index offset) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    const Entry<P> at{tile, r, offset};
    if (!tile.constraints[r].free) return at.x().store(to + offset);
    max(rule(at), max(keep * at.x(), P(tile.constraints[r].floor))).store(to + offset);
  });
}

/// The Second-Order Majorant update. Diag(∇²Ψ u / u) lies above the Hessian for any positive u, and
/// a step minimizes the quadratic model with that diagonal, over-relaxed by γ.
template <class Majorant, class T>
class SomUpdate : public TileUpdate<T> {
 public:
  using Vector = MajorantVector<Majorant, T>;

  /// h − γ · u / (∇²Ψ u) · ∇Ψ
  struct Rule {
    T gamma;

    template <class P>
    SOMNMF_INLINE P operator()(const Entry<P>& at) const {
      return at.x() -
             gamma * Vector::u(at) * newton_quotient(at.gradient(), Vector::hessian_times_u(at));
    }
  };

  SomUpdate(const Majorant& majorant, double gamma, Inner steps)
      : TileUpdate<T>(steps), vector_(majorant), rule_{static_cast<T>(gamma)} {}

  bool is_multiplicative() const override { return !std::is_invocable_v<const Majorant&, double>; }
  bool takes_short_steps() const override { return this->inner == Inner{1, 1}; }
  bool is_one_sweep(Side side) const override {
    return this->inner[side] == 1 && this->sweeps(side) == 1;
  }

  void apply(Objective& objective, Factor& next) override {
    const Side side = objective.side();
    for (int k = 1; Vector::kPerColumn && k < this->inner[side]; ++k) {
      const NewFactor between = objective.make(side);
      TileUpdate<T>::apply(objective, *between);
      objective.in(side, with(objective.point(), side, between));
    }
    TileUpdate<T>::apply(objective, next);
  }

 protected:
  int sweeps(Side side) const override { return Vector::kPerColumn ? 1 : this->inner[side]; }

  Request<T> prepare(Subproblem<T>& sub) override {
    Request<T> request;
    vector_.ask(sub, request);
    return request;
  }

  void step(const Tile<T>& tile) override { move_entries(tile, rule_, this->keep_, tile.next); }

 private:
  Vector vector_;
  Rule rule_;
};

}  // namespace somnmf::detail
