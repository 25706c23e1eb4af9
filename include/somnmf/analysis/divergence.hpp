#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>

#include "somnmf/factorize.hpp"

namespace somnmf::detail::analysis {

/// The loss of one entry, in units in which it neither overflows nor underflows.
class Divergence {
 public:
  Divergence() = default;
  explicit Divergence(double beta) : beta_(beta) {
    if (beta != 2) least_model_ = std::exp(-300 / std::max({2.0, 2 - beta, beta}));
  }
  /// A caller's own loss counts as a β between 1 and 2.
  explicit Divergence(std::function<double(double, double)> custom) : Divergence(1.5) {
    custom_ = std::move(custom);
  }

  double beta() const { return beta_; }

  /// The same loss, for entries of about this size.
  Divergence for_size(double size) const {
    Divergence scaled = *this;
    if (!custom_ && size > 1e-300) scaled.scale_ = 1 / size;
    return scaled;
  }

  /// A sum of this object's results, in the units of V.
  double in_units(double loss) const { return loss > 0 ? loss * std::pow(scale_, -beta_) : loss; }

  double operator()(double value, double model) const {
    const double v = value * scale_;
    if (beta_ == 2) return 0.5 * (v - model * scale_) * (v - model * scale_);
    const double y = std::max(model * scale_, least_model_);
    if (custom_) return custom_(v, y);
    if (v == 0) return beta_ == 1 ? y : std::pow(y, beta_) / beta_;
    // As functions of the ratio, the terms cancel with little error near an exact fit.
    const double ratio = v / y;
    const double log = std::log(ratio);
    if (beta_ == 1) return y * std::max(ratio * log + (1 - ratio), 0.0);
    if (beta_ == 0) return std::max(ratio - 1 - log, 0.0);
    const double gap = std::expm1(beta_ * log) - beta_ * (ratio - 1);
    return std::pow(y, beta_) * std::max(gap / (beta_ * (beta_ - 1)), 0.0);
  }

  /// The same for `count` entries, a multiple of 16.
  template <class T>
  void of_each(InstructionSet set, const T* values, const T* models, Index count, T* losses) const {
    if (custom_) {
      for (Index k = 0; k < count; ++k) losses[k] = (*this)(values[k], models[k]);
      return;
    }
    vectorized<T>(set, [=, beta = beta_, scale = scale_,
                        least = least_model_](auto tag) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      for (Index k = 0; k < count; k += P::kSize) {
        if (beta == 2) {
          const P residual = (P::load(values + k) - P::load(models + k)) * scale;
          (0.5 * residual * residual).store(losses + k);
          continue;
        }
        const P v = P::load(values + k) * scale;
        // In this order, `max` passes a NaN on.
        const P y = max(P(least), P::load(models + k) * scale);
        const P ratio = v / y;
        const P logarithm = log(ratio);
        if (beta == 1) {
          (y * max(P(0), fma(ratio, logarithm, 1 - ratio))).store(losses + k);
        } else if (beta == 0) {
          max(P(0), ratio - 1 - logarithm).store(losses + k);
        } else {
          const P gap = if_greater(v, P(0), expm1(beta * logarithm), P(-1)) - beta * (ratio - 1);
          (pow(y, P(beta)) * max(P(0), gap / (beta * (beta - 1)))).store(losses + k);
        }
      }
    });
  }

 private:
  double beta_ = 2;
  double scale_ = 1;
  double least_model_ = 0;
  std::function<double(double, double)> custom_;
};

template <class Loss>
Divergence divergence_of(const Loss& loss) {
  if constexpr (std::is_same_v<Loss, BetaDivergence>) {
    return Divergence(loss.beta);
  } else if constexpr (std::is_same_v<Loss, Frobenius> || std::is_same_v<Loss, KullbackLeibler> ||
                       std::is_same_v<Loss, ItakuraSaito>) {
    return Divergence(Loss::kBeta);
  } else {
    return Divergence([loss](double v, double y) {
      double lanes[8] = {};
      vectorized<double>(InstructionSet::Baseline, [&](auto tag) SOMNMF_LAMBDA {
        using Pack = typename decltype(tag)::Pack;
        loss.value(Pack(v), Pack(y)).store(lanes);
      });
      return lanes[0];
    });
  }
}

}  // namespace somnmf::detail::analysis
