#pragma once

#include <algorithm>
#include <cmath>

#include "somnmf/objective/objective.hpp"

namespace somnmf::detail {

/// The L1 and L2 penalties of both factors.
class Norms final : public ObjectiveTerm {
 public:
  double value(const Problem& problem, const Pair& x) override {
    double total = 0;
    for (const Side side : {kSideH, kSideW}) {
      const FactorRules& rules = problem.rules[side];
      for (Index r = 0; r < problem.rank && rules.penalized(); ++r) {
        const double scale = problem.penalty_scale(side, *x[other(side)], r);
        total += rules.l1 * scale * x[side]->sum(r) +
                 rules.l2 * scale * scale * x[side]->squared_norm(r) / 2;
      }
    }
    return total;
  }

  void majorize(const Objective& objective, TermMajorant& sum) override {
    const Problem& problem = objective.problem;
    const FactorRules& own = problem.rules[objective.side()];
    const FactorRules& partner = problem.rules[other(objective.side())];
    const Factor& fixed = objective.fixed();
    const double least = 1 / std::sqrt(objective.precision.most);
    for (Index r = 0; r < problem.rank; ++r) {
      if (own.penalized()) {
        const double scale = problem.penalty_scale(objective.side(), fixed, r);
        sum.l1[r] += own.l1 * scale;
        sum.l2[r] += own.l2 * scale * scale;
      } else if (problem.is_tied(r)) {
        // The partner's penalty grows with ‖x‖, which ‖x‖² / (2‖x₀‖) + ‖x₀‖ / 2 majorizes.
        const double unit = std::ldexp(1.0, own.exponent);
        const double norm = std::max(std::sqrt(objective.x().squared_norm(r)), least);
        sum.l2[r] += partner.l1 * unit * fixed.sum(r) / norm +
                     partner.l2 * unit * unit * fixed.squared_norm(r);
      }
    }
  }
};

}  // namespace somnmf::detail
