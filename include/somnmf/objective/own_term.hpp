#pragma once

#include <cmath>
#include <vector>

#include "somnmf/kernel/refuse.hpp"
#include "somnmf/objective/objective.hpp"
#include "somnmf/terms/term.hpp"

namespace somnmf::detail {

/// A caller's `Term` as a term of the objective: it changes the units, and follows the dependence
/// on the other factor that the scale of a component brings.
class OwnTerm final : public ObjectiveTerm {
 public:
  OwnTerm(const Term& term, Side side) : term_(term), side_(side), relative_(term.is_relative()) {}

  SOMNMF_APART double value(const Problem& problem, const Pair& x) override {
    const Evaluation& at = evaluate(problem, x);
    if (!relative_) return times_power_of_two(at.value, -problem.loss_exponent);
    double total = 0;
    for (Index r = 0; r < problem.rank; ++r) total += weight(problem, x, r) * at.growth[r] / 2;
    return std::max(total, 0.0);
  }

  SOMNMF_APART void majorize(const Objective& objective, TermMajorant& sum) override {
    const Problem& problem = objective.problem;
    const Pair& x = objective.point();
    const Evaluation& at = evaluate(problem, x);
    std::vector<double> slopes(problem.rank);
    std::vector<double> bends(problem.rank);
    if (objective.side() == side_) {
      for (Index r = 0; r < problem.rank; ++r) {
        slopes[r] = weight(problem, x, r) * at.scales[r];
        bends[r] = slopes[r] * at.scales[r];
      }
      add(objective, sum.gradient, at.gradient, slopes);
      return add(objective, sum.stiffness, at.curvature, bends);
    }
    // The term sees a component times its partner's norm. A square in that norm has the same slope,
    // and lies above any term that grows no faster.
    bool falls = false;
    for (Index r = 0; r < problem.rank; ++r) {
      const double squared_norm = objective.x().squared_norm(r);
      if (!relative_ && !(problem.is_tied(r) && squared_norm > 0)) continue;
      const double bend = relative_ ? problem.typical_curvature * std::max(at.growth[r], 0.0)
                                    : weight(problem, x, r) * at.growth[r] / squared_norm;
      sum.l2[r] += std::abs(bend);
      slopes[r] = bend - std::abs(bend);
      falls |= bend < 0;
    }
    if (!falls) return;
    std::vector<double> entries;
    objective.x().copy_to(entries);
    add(objective, sum.gradient, entries, slopes);
    add(objective, sum.stiffness, entries, bends);
  }

 private:
  /// What the term said of a factor whose components it saw at these scales.
  struct Evaluation {
    FactorPtr factor;
    std::vector<double> scales;
    double value = 0;
    std::vector<double> gradient;
    std::vector<double> curvature;
    std::vector<double> growth;  ///< Each component's dot product with its gradient.
  };

  /// What takes the term's figures for component r to the objective's.
  double weight(const Problem& problem, const Pair& x, Index r) const {
    return relative_ ? problem.typical_curvature * x[other(side_)]->squared_norm(r)
                     : times_power_of_two(1, -problem.loss_exponent);
  }

  /// The last two are kept, as an iteration comes back to a factor and to its extrapolation.
  const Evaluation& evaluate(const Problem& problem, const Pair& x) {
    const Index rank = problem.rank;
    std::vector<double> scales(rank, 1);
    for (Index r = 0; r < rank && !relative_; ++r) {
      scales[r] = std::ldexp(problem.penalty_scale(side_, *x[other(side_)], r),
                             problem.rules[side_].exponent);
    }
    for (const Evaluation& kept : kept_) {
      if (kept.factor == x[side_] && kept.scales == scales) return kept;
    }
    Evaluation& at = kept_[newest_ ^= 1];
    const Index length = x[side_]->length();
    x[side_]->copy_to(entries_, relative_ ? nullptr : scales.data());
    at.factor = {};
    at.gradient.assign(entries_.size(), 0);
    at.curvature.assign(entries_.size(), 0);
    at.value = term_.evaluate({entries_.data(), length, rank}, {at.gradient.data(), length, rank},
                              {at.curvature.data(), length, rank});
    at.growth.resize(rank);
    for (Index r = 0; r < rank; ++r) {
      const auto component = [=](const std::vector<double>& all) {
        return ConstComponent(&all[r * length], length);
      };
      at.growth[r] = component(entries_).dot(component(at.gradient));
      if (is_nan(at.value + at.growth[r] + component(at.curvature).sum()) || at.value < 0 ||
          component(at.curvature).minCoeff() < 0) {
        refuse({"a term of ", side_ == kSideH ? "terms_h" : "terms_w", " has the value ", at.value,
                " and, for component ", r, ", the least curvature ",
                component(at.curvature).minCoeff(),
                "; both must be at least 0, and nothing that it gives may be NaN"});
      }
    }
    at.factor = x[side_];
    at.scales = scales;
    return at;
  }

  /// sum += entries, with each component times its weight. A null sum is zero.
  static void add(const Objective& objective, NewFactor& sum, const std::vector<double>& entries,
                  const std::vector<double>& weights) {
    const Factor* const before = sum.get();
    if (!sum) sum = objective.make(objective.side());
    const Index length = sum->length();
    const double most = std::sqrt(objective.precision.most);
    sum->write_runs(before, [&](Index r, Index first, Index count, double* run) {
      if (count <= 0) return;
      const ConstComponent part(&entries[r * length + first], count);
      Component(run, count) += (weights[r] * part).cwiseMin(most).cwiseMax(-most);
    });
  }

  const Term& term_;
  Side side_;
  bool relative_;
  Evaluation kept_[2];
  int newest_ = 0;
  std::vector<double> entries_;
};

}  // namespace somnmf::detail
