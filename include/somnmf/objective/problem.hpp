#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "somnmf/loss/traits.hpp"
#include "somnmf/objective/rules.hpp"
#include "somnmf/objective/term.hpp"

namespace somnmf::detail {

/// x · 2^exponent, for an exponent that may be beyond the range of a double.
SOMNMF_APART inline double times_power_of_two(double x, double exponent) {
  const double whole = std::clamp(std::floor(exponent), -1e5, 1e5);
  return std::ldexp(x * std::exp2(std::clamp(exponent - whole, 0.0, 1.0)), static_cast<int>(whole));
}

/// What can be copied of a `Problem`.
struct ProblemSettings {
  ProblemSettings(const Team& threads, const Processes& group, Index width, double degree)
      : team(threads), processes(group), rank(width), beta(degree), loss{degree} {}

  const Team& team;
  const Processes& processes;
  Index rank;
  double beta;
  LossTraits loss;
  /// That of Huber's loss, if the fit is robust and it has been chosen.
  Bend bend;
  bool robust = false;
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
  /// Whether `auto` may depart from the named solvers' iterates, as it does not in a refit or in a
  /// few iterations.
  bool is_long = false;
  /// About the loss's second derivative in an entry of the model, if a term needs it.
  double typical_curvature = 0;
};

/// A factorization problem in any precision, in units in which V's largest entry is near 1.
struct Problem : ProblemSettings {
  using ProblemSettings::ProblemSettings;
  /// It has no terms yet.
  explicit Problem(const ProblemSettings& settings) : ProblemSettings(settings) {}

  FactorPool pool;
  /// They may hold factors of the pool.
  std::vector<std::unique_ptr<ObjectiveTerm>> terms;

  double entries() const { return rules[kSideH].all_columns * rules[kSideW].all_columns; }
  bool one_factor() const { return !rules[kSideH].learned || !rules[kSideW].learned; }
  bool penalized() const { return rules[kSideH].penalized() || rules[kSideW].penalized(); }
  /// Whether a component's scale can pass from one factor to the other.
  bool is_free(Index r) const { return rules[kSideH].may_scale(r) && rules[kSideW].may_scale(r); }
  /// Whether the learned components can be told apart by nothing but V, so that spare ones may be
  /// added, and any two merged.
  bool has_interchangeable_components() const {
    const auto is_plain = [](const FactorRules& own) {
      return !own.has_known && !own.sums_to_one && !own.has_absolute_terms &&
             (!own.set || own.set->is_cone());
    };
    return is_plain(rules[kSideH]) && is_plain(rules[kSideW]);
  }
  /// Whether any choice of V's columns makes a problem of the same kind.
  bool has_independent_columns() const {
    return !rules[kSideH].has_known && !rules[kSideH].has_terms && !rules[kSideH].set;
  }
  Side shorter() const {
    return rules[kSideW].all_columns > rules[kSideH].all_columns ? kSideH : kSideW;
  }

  /// Whether all columns share one Hessian, the Gram matrix of the fixed factor.
  bool quadratic() const { return loss.is_least_squares() && !packing.weighted; }

  /// Whether the terms of the zeros that V does not store have a closed sum.
  bool sums_zeros() const {
    const bool mostly_stored = packing.weighted && 4 * stored >= entries();
    return packing.implicit_zeros && loss.has_closed_zeros() && !mostly_stored && !robust;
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
    double total = 0;
    for (const auto& term : terms) total += term->value(*this, x);
    return total;
  }
};

}  // namespace somnmf::detail
