#pragma once

#include "somnmf/update/som.hpp"

namespace somnmf::detail {

/// The SOM step for u = h, written as a product. That loses nothing when it shrinks h a
/// millionfold, and with the exponent of Févotte and Idier (2011) it is monotone for any β.
template <class T>
struct MuRule {
  T gamma = 1;
  T exponent = 1;

  /// Sets the exponent for the factor that `sub` is in.
  void suit(Subproblem<T>& sub) {
    const double beta = sub.problem.beta;
    bool l2 = static_cast<bool>(sub.majorant().stiffness);
    for (Index r = 0; r < sub.problem.rank; ++r) l2 |= sub.constraints()[r].l2 > 0;
    exponent = static_cast<T>(1 / (std::max(beta, l2 ? 2.0 : 1.0) - std::min(beta - 1, 1.0)));
  }

  template <class P>
  SOMNMF_INLINE P operator()(const Entry<P>& at) const {
    P ratio = if_greater(at.push(), P(0), quotient(at.pull(), at.push()), P(1));
    if (exponent != 1) ratio = pow(max(ratio, P(0)), P(exponent));
    return at.x() * fma(ratio, P(gamma), P(1 - gamma));
  }
};

/// Multiplicative updates. At γ = 1 they never raise the objective, so every solver falls back on
/// them.
template <class T>
class MuUpdate : public TileUpdate<T> {
 public:
  using Vector = MajorantVector<IterateMajorant, T>;

  MuUpdate(double gamma, Inner steps) : TileUpdate<T>(steps), rule_{static_cast<T>(gamma)} {}

  bool is_multiplicative() const override { return true; }
  bool takes_short_steps() const override { return this->inner == Inner{1, 1}; }

 protected:
  int sweeps(Side side) const override { return this->inner[side]; }

  Request<T> prepare(Subproblem<T>& sub) override {
    rule_.suit(sub);
    return {};
  }

  void step(const Tile<T>& tile) override { move_entries(tile, rule_, this->keep_, tile.next); }

 private:
  MuRule<T> rule_;
};

}  // namespace somnmf::detail
