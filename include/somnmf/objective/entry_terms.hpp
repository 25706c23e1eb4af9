#pragma once

#include "somnmf/objective/closed_terms.hpp"

namespace somnmf::detail {

/// One tile of the part of a `TermMajorant` that differs from entry to entry.
template <class T>
struct EntryTerms {
  const T* origin;
  const T* gradient;
  const T* stiffness;

  /// Adds it to the sums at x. Without a push, the pull takes all of the gradient at the origin.
  SOMNMF_APART void add(InstructionSet set, Index rank, const T* x, const T* u, const Sums<T>& sums,
                        const typename ClosedTerms<T>::Target& to) const {
    for_each_pack<T>(set, rank, [=, at_hand = *this](auto tag, Index r, Index at) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      const auto add_to = [](T* sum, const P& part)
                              SOMNMF_LAMBDA { (P::load(sum) + part).store(sum); };
      const Index lane = at - r * kTile<T>;
      const P slope = P::load(at_hand.gradient + at);
      const P bend = P::load(at_hand.stiffness + at);
      const P from = P::load(at_hand.origin + at);
      const P entry = P::load(x + at);
      if (to.push) {
        const P at_zero = slope - bend * from;
        add_to(sums.push + at, fma(bend, entry, max(at_zero, P(0))));
        add_to(sums.pull + at, max(-at_zero, P(0)));
      } else {
        add_to(sums.pull + at, -slope);
      }
      if (to.value)
        add_to(sums.value + lane, (entry - from) * fma(entry - from, 0.5 * bend, slope));
      if (to.curvature == Curvature::None) return;
      const Index row = to.curvature == Curvature::Full ? triangle(r) + r : r;
      const P times = to.curvature == Curvature::Shared      ? P(u[r])
                      : to.curvature == Curvature::PerColumn ? P::load(u + at)
                                                             : P(1);
      add_to(sums.curvature + row * kTile<T> + lane, bend * times);
    });
  }
};

}  // namespace somnmf::detail
