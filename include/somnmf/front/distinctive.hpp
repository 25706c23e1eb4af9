#pragma once

#include <Eigen/Core>

namespace somnmf::detail::front {

/// How well each row tells each component from the others: √p · log(p / q), or 0 if that is less.
/// p is the row's share of the component, and q its mean share over all components. The ratio alone
/// would favour rare rows, and its product with p the common ones. A single component gets p.
inline Eigen::MatrixXd distinctiveness(Eigen::MatrixXd W) {
  for (auto component : W.colwise()) {
    if (const double sum = component.sum(); sum > 0) component /= sum;
  }
  if (W.cols() == 1) return W;
  const Eigen::ArrayXd usual = W.rowwise().mean();
  for (auto component : W.colwise()) {
    const Eigen::ArrayXd share = component;
    component = share.sqrt() * (usual > 0).select(share / usual, 1).max(1.0).log();
  }
  return W;
}

/// The length of a table of the most distinctive rows, for each component.
inline constexpr int kTopRows = 50;

}  // namespace somnmf::detail::front
