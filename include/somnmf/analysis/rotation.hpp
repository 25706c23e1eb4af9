#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "somnmf/analysis/noise.hpp"

namespace somnmf::detail::analysis {

/// What one column of a factor costs once a multiple of another is added. With entries z in units
/// of their errors, those below zero cost z², and the others price · log(1 + z² / price).
template <class Matrix>
class EntryCost {
 public:
  EntryCost(const Matrix& factor, const Matrix& sharpness, int own, int other, double price)
      : price_(price), stride_(divide_up(factor.rows(), kMostEntries)) {
    const Index size = round_up(divide_up(factor.rows(), stride_), kLanes);
    at_rest_.setZero(size);
    slopes_.setZero(size);
    // An entry that does not move has no say.
    for (Index i = 0; i < factor.rows(); i += stride_) {
      slopes_[count_] = factor(i, other) * sharpness(i, own);
      if (slopes_[count_] == 0) continue;
      at_rest_[count_++] = factor(i, own) * sharpness(i, own);
    }
  }

  double operator()(double step) const {
    using Lanes = Eigen::Array<double, kLanes, 1>;
    constexpr double kMostProduct = 1e100;
    Lanes below = Lanes::Zero();
    Lanes product = Lanes::Ones();
    double logs = 0;
    for (Index i = 0; i < count_; i += kLanes) {
      const Lanes z = at_rest_.segment<kLanes>(i) + step * slopes_.segment<kLanes>(i);
      below += z.min(0.0).square();
      product *= 1 + z.max(0.0).square() * (1 / price_);
      if (product.sum() < kMostProduct && i + kLanes < count_) continue;
      for (double& lane : product) logs += std::log(std::exchange(lane, 1));
    }
    return static_cast<double>(stride_) * (below.sum() + price_ * logs);
  }

 private:
  static constexpr Index kLanes = 4;
  /// Of a longer factor, evenly spaced entries stand for all.
  static constexpr Index kMostEntries = 8192;

  double price_;
  Index stride_;
  Index count_ = 0;
  Eigen::ArrayXd at_rest_;
  Eigen::ArrayXd slopes_;
};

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
    const EntryCost<Matrix> in_w(w_, sharpness_.w, r, s, kPriceInW);
    const EntryCost<Matrix> in_h(h_, sharpness_.h, s, r, kPriceInH);
    const double at_rest = in_w(0) + in_h(0);
    double least = at_rest - 1;  // A gain of less than one unit is no evidence.
    double best = 0;
    const auto has_hope = [&](double step) {
      const double cost = in_w(-step) + in_h(step);
      if (cost < least) {
        least = cost;
        best = step;
      }
      return cost < (1 + kHopeless) * at_rest;
    };
    // Every other step first, and then the neighbours of the best.
    for (const double sign : {1.0, -1.0}) {
      double step = sign * kLeastStep * sizes_[r] / sizes_[s];
      for (int k = 0; k < kSteps && has_hope(step); k += 2) step *= kStepRatio * kStepRatio;
    }
    if (best == 0) return 0;
    for (const double step : {best / kStepRatio, best * kStepRatio}) has_hope(step);
    return best;
  }

  Matrix w_;
  Matrix h_;  ///< Transposed.
  const Sharpness<Matrix>& sharpness_;
  std::vector<double> sizes_;
};

}  // namespace somnmf::detail::analysis
