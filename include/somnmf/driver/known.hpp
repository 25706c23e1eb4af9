#pragma once

#include <algorithm>
#include <cmath>

#include "somnmf/driver/given.hpp"
#include "somnmf/objective/problem.hpp"

namespace somnmf::detail {

/// Refuses a column of H whose fixed and known entries rule out a sum of one.
SOMNMF_COLD inline void check_closure(const FactorRules& rules, const Given& given, Index rank) {
  constexpr double kRounding = 1e-6;  // Of fractions that were printed, or held in float.
  if (!rules.has_known && given.fixed.empty()) return;
  for (Index column = 0; column < rules.length; ++column) {
    double sum = 0;
    bool any_free = false;
    for (Index r = 0; r < rank; ++r) {
      double entry = rules.has_known ? rules.known[r * rules.length + column] : -1;
      if (!rules.free[r]) given.read(r, column, 1, 1, &entry);
      sum += std::max(entry, 0.0);
      any_free |= entry < 0;
    }
    if (sum <= 1 + kRounding && (any_free || sum >= 1 - kRounding)) continue;
    refuse({"sum_to_one cannot hold: the known entries in column ", rules.first_column + column,
            " of H (counting from 0) sum to ", sum, any_free ? "" : ", and none is free"});
  }
}

/// Checks the caller's known entries of one factor, and takes them to the problem's units.
SOMNMF_COLD inline void read_known(Problem& problem, Side side, const Given& given,
                                   const Precision& precision) {
  FactorRules& rules = problem.rules[side];
  const Eigen::MatrixXd& matrix = given.known;
  const char* const name = side == kSideH ? "known_h" : "known_w";
  const Index rank = problem.rank;
  const Index components = given.known_components();
  if (components > rank || matrix.size() != components * rules.length) {
    refuse({name, " is ", matrix.rows(), " x ", matrix.cols(), ", but V and the rank need ",
            given.by_rows ? rank : rules.length, " x ", given.by_rows ? rules.length : rank,
            ", or fewer components"});
  }
  std::vector<double> greatest(rank, -1);
  if (matrix.size() > 0) rules.known.assign(rank * rules.length, -1);
  // Beyond this share of V's scale, their squares would overflow.
  const double most =
      std::min(std::ldexp(std::sqrt(precision.most), rules.exponent - 16), precision.most);
  for (Index r = 0; r < components; ++r) {
    for (Index k = 0; k < rules.length; ++k) {
      const double entry = given.known_at(r, k);
      if (is_nan(entry)) continue;
      if (is_inf(entry) || entry < 0 || entry > most) {
        refuse({name, " at row ", given.by_rows ? r : k, ", column ", given.by_rows ? k : r,
                " (counting from 0) is ", entry, "; it must be in [0, ", most,
                "], or NaN if it is free"});
      }
      if (!rules.free[r]) continue;
      rules.known[r * rules.length + k] = std::ldexp(entry, -rules.exponent);
      greatest[r] = std::max(greatest[r], entry);
    }
  }
  problem.processes.maximum(greatest.data(), rank);
  for (const double entry : greatest) {
    rules.has_known |= entry >= 0;
    rules.pinned.push_back(entry > 0 ? 1 : 0);
  }
  rules.known.resize(rules.has_known ? rank * rules.length : 0, -1);
  if (rules.sums_to_one) check_closure(rules, given, rank);
}

}  // namespace somnmf::detail
