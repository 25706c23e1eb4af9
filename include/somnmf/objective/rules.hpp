#pragma once

#include <optional>
#include <vector>

#include "somnmf/kernel/base.hpp"
#include "somnmf/sets/feasible_set.hpp"

namespace somnmf::detail {

/// Where a factor may be, in the problem's units.
struct Feasibility {
  std::optional<double> epsilon;
  std::vector<char> free;  ///< For each component, whether it is learned.
  bool learned = false;    ///< Whether any is.
  /// Each component's entries in turn, negative where they are free.
  std::vector<double> known;
  bool has_known = false;
  /// The components with a known entry above zero, or none.
  std::vector<char> pinned;
  /// Whether each column sums to one.
  bool sums_to_one = false;
  /// The caller's set for each component, or null.
  const FeasibleSet* set = nullptr;

  /// Whether component r may be multiplied by any positive number.
  bool may_scale(Index r) const {
    return free[r] && !sums_to_one && !(has_known && pinned[r]) && (!set || set->is_cone());
  }
};

/// What is asked of one factor.
struct FactorRules : Feasibility {
  Index length = 0;
  Index first_column = 0;  ///< Among the columns of all processes.
  double all_columns = 0;
  /// The caller's factor is 2^exponent times this one.
  int exponent = 0;
  double l1 = 0;
  double l2 = 0;
  /// Whether it has a term of the caller's, and whether one that grows with its scale.
  bool has_terms = false;
  bool has_absolute_terms = false;

  /// The same shape, with every entry learned and no penalty.
  FactorRules unconstrained() const {
    FactorRules plain;
    plain.free.assign(free.size(), 1);
    plain.learned = true;
    plain.length = length;
    plain.first_column = first_column;
    plain.all_columns = all_columns;
    return plain;
  }

  /// Whether shrinking it would lower the objective.
  bool penalized() const { return l1 > 0 || l2 > 0 || has_absolute_terms; }
};

}  // namespace somnmf::detail
