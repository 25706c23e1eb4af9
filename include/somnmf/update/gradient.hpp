#pragma once

#include <numeric>
#include <vector>

#include "somnmf/update/nesterov.hpp"
#include "somnmf/update/solver.hpp"

namespace somnmf {
namespace detail {

/// The largest eigenvalue of the Hessian in the free components, from above.
///
/// For a nonnegative matrix and a positive vector, the largest ratio of (G z)_r to z_r bounds it
/// from above, and the Rayleigh quotient from below. Power iteration brings them together.
template <class T>
double lipschitz_constant(const Subproblem<T>& sub) {
  const std::vector<double>& gram = sub.fixed().gram();
  const Index rank = sub.problem.rank;
  std::vector<double> z(rank);
  std::vector<double> image(rank);
  for (Index r = 0; r < rank; ++r) z[r] = sub.constraints()[r].free ? 1 : 0;
  double upper = 0;
  for (int iteration = 0; iteration < 200; ++iteration) {
    double energy = 0;
    double norm = 0;
    upper = 0;
    for (Index r = 0; r < rank; ++r) {
      image[r] = 0;
      if (z[r] == 0) continue;
      image[r] =
          std::inner_product(z.begin(), z.end(), &gram[r * rank], z[r] * sub.constraints()[r].l2);
      upper = std::max(upper, image[r] / z[r]);
      energy += z[r] * image[r];
      norm += z[r] * z[r];
    }
    if (upper * norm <= energy * (1 + 1e-12)) break;
    for (Index r = 0; r < rank; ++r) z[r] = image[r] / upper;
  }
  return upper;
}

/// Projected gradient steps of length γ / L on a quadratic problem, with or without momentum.
template <class T>
class GradientUpdate final : public TileUpdate<T> {
 public:
  GradientUpdate(double gamma, Inner steps, bool nesterov)
      : TileUpdate<T>(steps), gamma_(gamma), momenta_(steps[kSideH]) {
    // The last is zero, so that the result is a projected point.
    NesterovSequence sequence;
    for (int k = 0; nesterov && k + 1 < steps[kSideH]; ++k, sequence.advance()) {
      momenta_[k] = static_cast<T>(sequence.coefficient());
    }
  }

 private:
  int sweeps(Side side) const override { return this->inner[side]; }

  Request<T> prepare(Subproblem<T>& sub) override {
    double stiffest = 0;
    if (const NewFactor& stiffness = sub.majorant().stiffness) {
      stiffness->for_each(
          [&](Index, Index, double entry) { stiffest = std::max(stiffest, entry); });
    }
    const double lipschitz = lipschitz_constant(sub) + stiffest;
    length_ =
        static_cast<T>(lipschitz > 16 * std::numeric_limits<T>::min() ? gamma_ / lipschitz : 0);
    Request<T> request;
    request.scratch_rows = sub.problem.rank;
    return request;
  }

  void step(const Tile<T>& tile) override {
    const T length = length_;
    const T momentum = momenta_[tile.step];
    const T* previous = tile.step == 0 ? tile.x : tile.scratch;
    for_each_pack<T>(tile.set, tile.rank, [=](auto tag, Index r, Index at) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      const P y = P::load(tile.x + at);
      if (!tile.constraints[r].free) return y.store(tile.next + at);
      const P descent = P::load(tile.pull + at) - P::load(tile.push + at);
      const P x = max(fma(descent, P(length), y), P(tile.constraints[r].floor));
      fma(x - P::load(previous + at), P(momentum), x).store(tile.next + at);
      x.store(tile.scratch + at);
    });
  }

  double gamma_;
  T length_ = 0;
  std::vector<T> momenta_;
};

}  // namespace detail

/// Nesterov's gradient method, as in Guan et al. (2012).
struct NeNmf : detail::SolverFor<2, 2> {
  static constexpr const char* kName = "nenmf";
  static constexpr bool kTakesWeights = false;

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    return std::make_unique<detail::GradientUpdate<T>>(setting.step(1),
                                                       setting.inner(detail::kPaperInner), true);
  }
};

/// Alternating projected gradient descent.
struct Apgd : detail::SolverFor<2, 2> {
  static constexpr const char* kName = "apgd";
  static constexpr bool kTakesWeights = false;

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    return std::make_unique<detail::GradientUpdate<T>>(setting.step(detail::kPaperStep),
                                                       setting.inner(detail::kPaperInner), false);
  }
};

}  // namespace somnmf
