#pragma once

#include <limits>
#include <type_traits>

#include "somnmf/kernel/refuse.hpp"
#include "somnmf/majorant/majorant.hpp"
#include "somnmf/objective/request.hpp"

namespace somnmf::detail {

/// One entry of as many columns as a pack has lanes.
template <class P>
struct Entry {
  const Tile<typename P::Scalar>& tile;
  Index r;
  Index offset;

  SOMNMF_INLINE P x() const { return P::load(tile.x + offset); }
  SOMNMF_INLINE P pull() const { return P::load(tile.pull + offset); }
  SOMNMF_INLINE P push() const { return P::load(tile.push + offset); }
  SOMNMF_INLINE P gradient() const { return push() - pull(); }
  SOMNMF_INLINE P curvature() const { return P::load(tile.curvature + offset); }
};

/// The vector u of a majorant, and its product with the Hessian, which it asks of the objective.
template <class Majorant, class T>
class MajorantVector {
 public:
  /// A majorant that reads the iterate gives each column a u of its own, made anew for each step.
  static constexpr bool kPerColumn = !std::is_invocable_v<const Majorant&, double>;

  explicit MajorantVector(const Majorant& majorant) : majorant_(majorant) {}

  template <class P>
  SOMNMF_INLINE static P u(const Entry<P>& at) {
    return kPerColumn ? P::load(at.tile.u + at.offset) : P(at.tile.u[at.r]);
  }
  template <class P>
  SOMNMF_INLINE static P hessian_times_u(const Entry<P>& at) {
    return at.curvature();
  }

  /// Makes u at the objective's point. It is zero for known components.
  void ask(const Objective& objective, Request<T>& request) {
    const Problem& problem = objective.problem;
    const auto entry = [&](Index r, Index /*column*/, double h) {
      if (!problem.rules[objective.side()].free[r]) return 0.0;
      const Factor& fixed = objective.fixed();
      const double u = evaluate(
          h, problem.loss.is_least_squares() ? std::sqrt(fixed.squared_norm(r)) : fixed.sum(r));
      if (is_nan(u) || u <= 0)
        refuse({"the majorant returned ", u, " for h = ", h, "; it must be positive"});
      return std::min<double>(u, std::sqrt(std::numeric_limits<T>::max()));
    };
    request.curvature = kPerColumn ? Curvature::PerColumn : Curvature::Shared;
    if constexpr (kPerColumn) {
      columns_ = objective.make(objective.side());
      columns_->fill(&objective.x(), entry);
      request.u = columns_->tile<T>(0);
    } else {
      request.u = shared_.reserve(problem.rank);
      for (Index r = 0; r < problem.rank; ++r) shared_[r] = static_cast<T>(entry(r, 0, 1));
    }
  }

 private:
  double evaluate([[maybe_unused]] double h, double size) const {
    if constexpr (kPerColumn) {
      return majorant_(h, size);
    } else {
      return majorant_(size);
    }
  }

  Majorant majorant_;
  Buffer<T> shared_;
  NewFactor columns_;
};

/// For u = h, the Hessian of an exact model times u is the push, so nothing more is swept.
template <class T>
class MajorantVector<IterateMajorant, T> {
 public:
  static constexpr bool kPerColumn = false;

  explicit MajorantVector(IterateMajorant /*majorant*/) {}

  template <class P>
  SOMNMF_INLINE static P u(const Entry<P>& at) {
    return at.x();
  }
  template <class P>
  SOMNMF_INLINE static P hessian_times_u(const Entry<P>& at) {
    return at.push();
  }

  void ask(const Objective& /*objective*/, Request<T>& /*request*/) {}
};

}  // namespace somnmf::detail
