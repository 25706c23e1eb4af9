#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/kernel/refuse.hpp"
#include "somnmf/objective/constraints.hpp"

namespace somnmf::detail {

/// Takes x, a proposal for component r of the factor that `objective` is in, to the nearest point
/// of the caller's set, if there is one, that has the known entries. It overwrites `weights`.
SOMNMF_APART inline void project_component(const Objective& objective, Index r, Component x,
                                           Component weights) {
  const FactorRules& rules = objective.problem.rules[objective.side()];
  const double* const known = rules.has_known ? &rules.known[r * rules.length] : nullptr;
  // No weight may vanish beside the others, and a known entry must outweigh them all.
  constexpr double kSpan = 1e40;
  const double heaviest = weights.maxCoeff();
  weights = (weights * (heaviest > 1e-280 ? 1 / heaviest : 0)).cwiseMax(1 / kSpan);
  for (Index k = 0; known && k < rules.length; ++k) {
    if (known[k] < 0) continue;
    x[k] = known[k];
    weights[k] = kSpan;
  }
  const double unit = std::ldexp(1.0, rules.exponent);
  x *= unit;
  if (rules.set) rules.set->project(static_cast<int>(r), x, {weights.data(), weights.size()});
  if (is_nan(x.sum())) {
    refuse({objective.side() == kSideH ? "set_h" : "set_w", " has put NaN in component ", r});
  }
  x = (x * (1 / unit)).cwiseMax(floor_of(objective, objective.side(), objective.fixed(), r));
  for (Index k = 0; known && k < rules.length; ++k) x[k] = known[k] < 0 ? x[k] : known[k];
}

/// `factor`, of the side that `objective` is in, at the nearest point of its set.
SOMNMF_APART inline FactorPtr projected(const Objective& objective, const Factor& factor) {
  const FactorRules& rules = objective.problem.rules[objective.side()];
  std::vector<double> entries;
  std::vector<double> weights;
  factor.copy_to(entries);
  for (Index r = 0; r < factor.rank(); ++r) {
    if (!rules.free[r]) continue;
    weights.assign(rules.length, 1);
    project_component(objective, r, {&entries[r * rules.length], rules.length},
                      {weights.data(), rules.length});
  }
  const NewFactor result = objective.make(objective.side());
  result->copy_from(entries);
  return result;
}

/// A quadratic model of the objective in a factor that has a set, which moves one whole component
/// at a time. A column's Hessian is D C D, as in update/quasi_newton.hpp, plus that of the terms.
/// That is exact if the problem is quadratic, and a step is then that of Bro and Sidiropoulos
/// (1998).
class ComponentModel {
 public:
  /// At the objective's point. `damping` enlarges the loss's diagonal, and no entry aims below
  /// `keep` of its value.
  SOMNMF_APART void build(Objective& objective, double damping, double keep) {
    objective_ = &objective;
    damping_ = damping;
    keep_ = keep;
    rank_ = objective.problem.rank;
    length_ = objective.x().length();
    const NewFactor gradient = objective.make(objective.side());
    const NewFactor curvature = objective.make(objective.side());
    objective.derivatives(*gradient, *curvature);
    objective.x().copy_to(origin_);
    gradient->copy_to(gradient_);
    curvature->copy_to(roots_);
    all(roots_) = all(roots_).cwiseMax(0).cwiseSqrt();
    x_ = origin_;
    stiffness_.assign(x_.size(), 0);
    scaled_moves_.assign(x_.size(), 0);
    work_.resize(2 * length_);
    add_terms(objective.majorant());
  }

  /// Moves each free component in turn to the minimum over the set.
  SOMNMF_APART void descend(int sweeps) {
    const std::vector<double> hessian = objective_->typical_hessian();
    const std::vector<double>& gram = objective_->majorant().gram;
    for (Index k = 0; k < sweeps * rank_; ++k) {
      const Index r = k % rank_;
      if (!objective_->problem.rules[objective_->side()].free[r]) continue;
      Component slope = row(work_, 0);
      slope.setZero();
      for (Index s = 0; s < std::min(k, rank_); ++s) {
        const double norms = std::sqrt(hessian[r * rank_ + r] * hessian[s * rank_ + s]);
        if (s != r && norms > 0) slope += hessian[r * rank_ + s] / norms * row(scaled_moves_, s);
      }
      slope = slope.cwiseProduct(row(roots_, r)) + row(gradient_, r);
      for (Index s = 0; s < rank_ && !gram.empty(); ++s) {
        if (s != r) slope += gram[r * rank_ + s] * (row(x_, s) - row(origin_, s));
      }
      move(r, slope);
      row(scaled_moves_, r) = (row(x_, r) - row(origin_, r)).cwiseProduct(row(roots_, r));
    }
  }

  /// What moving each component alone would gain.
  SOMNMF_COLD double gain() {
    double total = 0;
    for (Index r = 0; r < rank_; ++r) {
      if (!objective_->problem.rules[objective_->side()].free[r]) continue;
      move(r, row(gradient_, r));
      double own = 0;
      for (Index k = r * length_; k < (r + 1) * length_; ++k) {
        const double step = x_[k] - origin_[k];
        own -= step * (gradient_[k] + step * curvature_at(k, gradient_[k]) / 2);
      }
      total += std::max(own, 0.0);
    }
    return total;
  }

  const std::vector<double>& x() const { return x_; }

 private:
  Component row(std::vector<double>& entries, Index r) const {
    return {&entries[r * length_], length_};
  }
  static Component all(std::vector<double>& entries) {
    return {entries.data(), static_cast<Index>(entries.size())};
  }

  void add_terms(const TermMajorant& terms) {
    if (terms.gradient) {
      terms.gradient->copy_to(stiffness_);
      all(gradient_) += all(stiffness_);
      terms.stiffness->copy_to(stiffness_);
    }
    for (Index r = 0; r < rank_ && !objective_->problem.terms.empty(); ++r) {
      row(gradient_, r).array() += terms.l1[r] + terms.l2[r] * row(origin_, r).array();
      row(stiffness_, r).array() +=
          terms.l2[r] + (terms.gram.empty() ? 0 : terms.gram[r * rank_ + r]);
      for (Index s = 0; s < rank_ && !terms.gram.empty(); ++s) {
        row(gradient_, r) += terms.gram[r * rank_ + s] * row(origin_, s);
      }
    }
  }

  /// A bound on each entry would spoil the projection, so a falling one is stiffened instead.
  double curvature_at(Index k, double slope) const {
    const double curvature = damping_ * roots_[k] * roots_[k] + stiffness_[k];
    if (keep_ == 0 && curvature > 0) return curvature;
    return std::max(curvature, origin_[k] > 0 ? slope / ((1 - keep_) * origin_[k]) : 0);
  }

  void move(Index r, const Component& slope) {
    Component x = row(x_, r);
    Component weights = row(work_, 1);
    for (Index j = 0, k = r * length_; j < length_; ++j, ++k) {
      weights[j] = curvature_at(k, slope[j]);
      x[j] = origin_[k] - (weights[j] > 1e-280 ? slope[j] / weights[j] : 0);
    }
    project_component(*objective_, r, x, weights);
  }

  Objective* objective_ = nullptr;
  double damping_ = 1;
  double keep_ = 0;
  Index rank_ = 0;
  Index length_ = 0;
  // Each component's entries in turn.
  std::vector<double> origin_;
  std::vector<double> x_;
  std::vector<double> gradient_;
  std::vector<double> roots_;  ///< D
  std::vector<double> stiffness_;
  std::vector<double> scaled_moves_;  ///< D (x − origin)
  std::vector<double> work_;
};

/// `Objective::gains`, within the factor's set if it has one.
SOMNMF_COLD inline Gains feasible_gains(Objective& objective) {
  if (!objective.problem.rules[objective.side()].set) return objective.gains();
  ComponentModel model;
  model.build(objective, 1, objective.problem.loss.is_least_squares() ? 0 : 0.1);
  const double total = std::min(model.gain(), 1e300);
  const double size = objective.accuracy.magnitude();
  return {total, size, size > 0 ? total / size : 0};
}

}  // namespace somnmf::detail
