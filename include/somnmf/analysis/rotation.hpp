#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "somnmf/analysis/noise.hpp"

namespace somnmf::detail::analysis {

/// Moves a fit along the directions that leave W·H as it is, towards factors with many entries
/// that cannot be told from zero. A step takes α times one component out of another, and adds α
/// times the second's row of H to the first's. Entries may fall below zero by about their error.
template <class Matrix>
class SparseRotation {
 public:
  /// `sizes` are those of W's columns, in units that suit all rows.
  SparseRotation(Matrix W, const Matrix& H, const Sharpness<Matrix>& sharpness,
                 std::vector<double> sizes)
      : w_(std::move(W)), h_(H.transpose()), sharpness_(sharpness), sizes_(std::move(sizes)) {}

  /// One step for each component in `free` with each other one. Returns whether any was taken.
  bool sweep(const std::vector<int>& free) {
    bool moved = false;
    for (const int r : free) {
      for (int s = 0; s < w_.cols(); ++s) {
        if (s == r || !(sizes_[r] > 0 && sizes_[s] > 0)) continue;
        const double step = best_step(r, s);
        w_.col(r) -= step * w_.col(s);
        h_.col(s) += step * h_.col(r);
        moved = moved || step != 0;
      }
    }
    return moved;
  }

  Matrix w() const { return w_.cwiseMax(0); }
  Matrix h() const { return h_.transpose().cwiseMax(0); }

 private:
  // How much an entry costs for each factor of e by which it exceeds its error. Chosen on simulated
  // tumour cohorts; between a third and three times these, the results differ little.
  static constexpr double kPriceInW = 1;
  static constexpr double kPriceInH = 0.3;
  // The steps that are tried in either direction, as shares of the component.
  static constexpr double kLeastStep = 0.003;
  static constexpr double kStepRatio = 1.32;
  static constexpr int kSteps = 21;
  /// A direction is given up once its cost has risen by this share.
  static constexpr double kHopeless = 0.25;

  double best_step(int r, int s) const {
    const auto cost = [&](double step) {
      return cost_of(w_, sharpness_.w, r, s, -step, kPriceInW) +
             cost_of(h_, sharpness_.h, s, r, step, kPriceInH);
    };
    // A gain of less than one unit is no evidence.
    const double at_rest = cost(0);
    double least = at_rest - 1;
    double best = 0;
    for (const double sign : {1.0, -1.0}) {
      double step = sign * kLeastStep * sizes_[r] / sizes_[s];
      for (int k = 0; k < kSteps; ++k, step *= kStepRatio) {
        const double found = cost(step);
        if (found < least) {
          least = found;
          best = step;
        }
        if (!(found < (1 + kHopeless) * at_rest)) break;
      }
    }
    return best;
  }

  /// Of column `own` plus `step` times column `other`, with entries z in units of their errors:
  /// z² for those below zero, and price · log(1 + z² / price) for the others.
  static double cost_of(const Matrix& factor, const Matrix& sharpness, int own, int other,
                        double step, double price) {
    constexpr double kMostProduct = 1e100;
    const double per_price = 1 / price;
    double below = 0;
    double logs = 0;
    double product = 1;
    for (Index i = 0; i < factor.rows(); ++i) {
      const double z = (factor(i, own) + step * factor(i, other)) * sharpness(i, own);
      const double above = std::max(z, 0.0);
      below += (z - above) * (z - above);
      product *= 1 + above * above * per_price;
      if (product > kMostProduct) logs += std::log(std::exchange(product, 1));
    }
    return below + price * (logs + std::log(product));
  }

  Matrix w_;
  Matrix h_;  ///< Transposed.
  const Sharpness<Matrix>& sharpness_;
  std::vector<double> sizes_;
};

}  // namespace somnmf::detail::analysis
