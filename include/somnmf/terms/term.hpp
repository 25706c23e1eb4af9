#pragma once

#include <Eigen/Core>

namespace somnmf {

/// A factor with one component in each column: W, or H transposed.
using Components = Eigen::Map<Eigen::Matrix<double, -1, -1, Eigen::ColMajor>>;
using ConstComponents = Eigen::Map<const Eigen::Matrix<double, -1, -1, Eigen::ColMajor>>;

namespace detail {

/// What a weight of 1 stands for in `Smoothness` and `Graph`. On simulated spectra and maps it took
/// away most of the noise that smoothing can, and raised the loss by a few percent.
constexpr double kRoughness = 1;

}  // namespace detail

/// A penalty on one factor, for `Options::terms_w` or `terms_h`; see docs/extending.md.
class Term {
 public:
  virtual ~Term() = default;

  /// Returns the penalty at X, which is at least 0 and in the caller's units. Adds to `gradient`
  /// and `curvature`, which come as zeros, a quadratic that touches the penalty at X and is nowhere
  /// below it: its gradient there, and its diagonal Hessian. Several fits may call it at once.
  virtual double evaluate(ConstComponents X, Components gradient, Components curvature) const = 0;

  /// Whether it is a quadratic form in each component, to be weighed against half of that
  /// component's squared error. It then depends neither on V's units nor on the components' scales.
  virtual bool is_relative() const { return false; }
};

}  // namespace somnmf
