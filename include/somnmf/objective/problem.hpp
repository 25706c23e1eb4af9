#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "somnmf/data/factor_pool.hpp"
#include "somnmf/objective/volume.hpp"

namespace somnmf::detail {

/// What is asked of one factor, in the problem's units.
struct FactorRules {
  Index length = 0;
  Index first_column = 0;  ///< Among the columns of all processes.
  double all_columns = 0;
  /// The caller's factor is 2^exponent times this one.
  int exponent = 0;
  double l1 = 0;
  double l2 = 0;
  std::optional<double> epsilon;
  std::vector<char> free;  ///< For each component, whether it is learned.
  bool learned = false;    ///< Whether any is.

  bool penalized() const { return l1 > 0 || l2 > 0; }
};

/// The factors, indexed by `Side`.
using Pair = std::array<FactorPtr, 2>;

inline Pair with(Pair x, Side side, const FactorPtr& factor) {
  x[side] = factor;
  return x;
}

/// A factorization problem in any precision, in units in which V's largest entry is near 1.
struct Problem {
  Problem(const Team& threads, const Processes& group, Index width, double degree)
      : team(threads), processes(group), rank(width), beta(degree) {}

  const Team& team;
  const Processes& processes;
  Index rank;
  double beta;
  Packing packing;
  std::array<FactorRules, 2> rules;
  double stored = 0;    ///< Entries, over all processes.
  double nonzeros = 0;  ///< Among the observed ones.
  /// The caller's loss is 2^loss_exponent times this one.
  double loss_exponent = 0;
  /// The entry of V that weighs the most in the loss.
  double heaviest = 1;
  /// V's largest entry. It is near 1, unless the loss needs room below for the smallest.
  double largest = 1;
  /// The least nonzero entry of V, as a share of the largest.
  double faintest = 1;
  /// Whether factors must stay above zero, for the loss's sake or the update's.
  bool positive = false;
  /// Whether each column of H sums to one.
  bool simplex = false;
  Volume volume;
  /// What the last of V's leading singular pairs is worth, if a start has found them; else zero.
  double last_pair_worth = 0;
  FactorPool pool;

  double entries() const { return rules[kSideH].all_columns * rules[kSideW].all_columns; }
  bool one_factor() const { return !rules[kSideH].learned || !rules[kSideW].learned; }
  bool penalized() const { return rules[kSideH].penalized() || rules[kSideW].penalized(); }
  /// Whether a component's scale can pass from one factor to the other.
  bool is_free(Index r) const { return !simplex && rules[kSideH].free[r] && rules[kSideW].free[r]; }
  Side shorter() const {
    return rules[kSideW].all_columns > rules[kSideH].all_columns ? kSideH : kSideW;
  }

  /// Whether all columns share one Hessian, the Gram matrix of the fixed factor.
  bool quadratic() const { return beta == 2 && !packing.weighted; }

  /// Whether the terms of the zeros that V does not store have a closed sum.
  bool sums_zeros() const {
    const bool mostly_stored = packing.weighted && 4 * stored >= entries();
    return packing.implicit_zeros && (beta == 2 || beta == 1) && !mostly_stored;
  }

  /// Whether moving scale from one factor to the other could dodge this component's penalty. The
  /// penalty then applies as if the unpenalized factor had unit norm.
  bool is_tied(Index r) const {
    return rules[kSideH].penalized() != rules[kSideW].penalized() && is_free(r);
  }

  /// What multiplies a component of the penalized factor, given the other factor.
  SOMNMF_APART double penalty_scale(Side penalized, const Factor& partner, Index r) const {
    if (!is_tied(r)) return 1;
    return std::ldexp(std::sqrt(partner.squared_norm(r)), rules[other(penalized)].exponent);
  }

  SOMNMF_APART double penalty(const Pair& x) const {
    double total = volume.lambda > 0 ? volume.value(*x[kSideW]) : 0;
    for (const Side side : {kSideH, kSideW}) {
      for (Index r = 0; r < rank && rules[side].penalized(); ++r) {
        const double scale = penalty_scale(side, *x[other(side)], r);
        total += rules[side].l1 * scale * x[side]->sum(r) +
                 rules[side].l2 * scale * scale * x[side]->squared_norm(r) / 2;
      }
    }
    return total;
  }
};

}  // namespace somnmf::detail
