#pragma once

#include <Eigen/Core>

namespace somnmf {

/// One column of W or row of H.
using Component = Eigen::Map<Eigen::VectorXd>;
using ConstComponent = Eigen::Map<const Eigen::VectorXd>;

/// What each component of a factor may be, for `Options::set_w` or `set_h`; see docs/extending.md.
class FeasibleSet {
 public:
  virtual ~FeasibleSet() = default;

  /// Replaces x, a proposal for component r in the caller's units, by the nonnegative y of the set
  /// with the least Σ weights · (y − x)². The weights are positive. Several fits may call it at
  /// once.
  virtual void project(int r, Component x, ConstComponent weights) const = 0;

  /// Whether it holds every positive multiple of a member, so that scale may pass between factors.
  virtual bool is_cone() const { return false; }
};

}  // namespace somnmf
