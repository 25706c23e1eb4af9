#pragma once

#include <array>
#include <vector>

#include "somnmf/data/factor_pool.hpp"

namespace somnmf::detail {

struct Problem;
class Objective;

/// The factors, indexed by `Side`.
using Pair = std::array<FactorPtr, 2>;

inline Pair with(Pair x, Side side, const FactorPtr& factor) {
  x[side] = factor;
  return x;
}

/// A quadratic in one factor that touches the sum of the terms at x₀, and lies above it. Each
/// column x has a part of its own, so columns stay independent:
///
///     l1·x + xᵀ (Diag(l2) + gram) x / 2 + gradient·(x − x₀) + stiffness·(x − x₀)² / 2
struct TermMajorant {
  std::vector<double> l1;
  std::vector<double> l2;
  std::vector<double> gram;  ///< By rows, or empty.
  NewFactor gradient;        ///< Null, or with `stiffness` a value for each entry.
  NewFactor stiffness;
};

/// A term of the objective besides the loss.
class ObjectiveTerm {
 public:
  virtual ~ObjectiveTerm() = default;

  virtual double value(const Problem& problem, const Pair& x) = 0;
  /// Adds its majorant in the factor that `objective` is in.
  virtual void majorize(const Objective& objective, TermMajorant& sum) = 0;
};

}  // namespace somnmf::detail
