#pragma once

#include <cmath>

#include "somnmf/objective/problem.hpp"

namespace somnmf::detail {

/// Factors with their loss.
struct Point {
  Pair x;
  double loss = 0;
  double objective = 0;
  double rounding = 0;  ///< A bound on the objective's error.
  bool exact = false;   ///< Whether the loss was summed entry by entry.
};

/// How far a loss can be trusted.
///
/// The cheap forms, for Frobenius and for sparse KL, subtract sums of the size of V, and lose the
/// digits by which the loss is smaller.
class Accuracy {
 public:
  SOMNMF_COLD Accuracy(const Problem& problem, const Totals& totals, double epsilon)
      : problem_(problem),
        epsilon_(epsilon),
        cancels_(problem.quadratic() || problem.sums_zeros()),
        can_be_exact_(!problem.sums_zeros() || problem.entries() <= 16 * problem.stored + 0x1p22) {
    const auto [weight, sum, squares] = totals;
    if (problem.loss.is_least_squares()) {
      magnitude_ = squares;
    } else if (sum > 0) {
      const double typical = problem.loss.is_led_by_large_entries() ? squares / sum : sum / weight;
      magnitude_ = sum * std::pow(typical, problem.beta - 1);
    }
  }

  /// About the weighted sum of v^β.
  double magnitude() const { return magnitude_; }

  /// Whether the closed sum over the zeros of a sparse V will do at x. It takes in the hidden
  /// entries too, where nothing bounds the model, and subtracting those again must not swamp the
  /// rest.
  SOMNMF_APART bool sums_zeros_at(const Pair& x) const {
    constexpr double kMostLost = 16;
    if (!problem_.sums_zeros() || !problem_.packing.weighted) return problem_.sums_zeros();
    double model = 0;
    for (Index r = 0; r < problem_.rank; ++r) {
      model += problem_.loss.has_constant_push()
                   ? x[kSideH]->sum(r) * x[kSideW]->sum(r)
                   : x[kSideH]->squared_norm(r) * x[kSideW]->squared_norm(r);
    }
    return model <= kMostLost * magnitude_;
  }

  /// Whether the cheap form is too coarse to compare losses of this size.
  bool needs_exact(double loss) const { return is_coarse(loss, std::sqrt(epsilon_)); }

  /// Whether three quarters of the digits of the point's loss are right.
  bool is_fit_to_report(const Point& point) const {
    return point.exact || !is_coarse(point.loss, std::sqrt(std::sqrt(epsilon_)));
  }

  SOMNMF_APART Point point(const Pair& x, double loss, bool exact) const {
    exact = exact || !cancels_;
    const double objective = loss + problem_.penalty(x);
    const double error =
        exact ? std::sqrt(loss * magnitude_) + 8 * epsilon_ * magnitude_ : magnitude_;
    return {x, loss, objective, 8 * epsilon_ * (objective + error), exact};
  }

 private:
  bool is_coarse(double loss, double share) const {
    return cancels_ && can_be_exact_ && loss < share * magnitude_;
  }

  const Problem& problem_;
  double epsilon_;
  bool cancels_;
  bool can_be_exact_;
  double magnitude_ = 0;
};

}  // namespace somnmf::detail
