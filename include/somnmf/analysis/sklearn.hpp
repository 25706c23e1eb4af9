#pragma once

#include <Eigen/Core>
#include <stdexcept>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/options.hpp"

namespace somnmf {

/// Sets the penalties of scikit-learn's `NMF(alpha_W, alpha_H, l1_ratio).fit(V)` for a V of `rows`
/// by `columns`. W is the left factor in both libraries, so if V is the transpose of the matrix
/// that scikit-learn was given, swap the two alphas.
inline Options with_sklearn_penalties(Options options, double alpha_w, double alpha_h,
                                      double l1_ratio, Eigen::Index rows, Eigen::Index columns) {
  if (!detail::is_finite(alpha_w) || !detail::is_finite(alpha_h) || alpha_w < 0 || alpha_h < 0) {
    throw std::invalid_argument("alpha_W and alpha_H must be finite and at least 0");
  }
  if (detail::is_nan(l1_ratio) || l1_ratio < 0 || l1_ratio > 1) {
    throw std::invalid_argument("l1_ratio must be in [0, 1]");
  }
  if (rows < 1 || columns < 1) throw std::invalid_argument("rows and columns must be at least 1");
  const auto split = [&](double strength) {
    return Penalty{strength * l1_ratio, strength * (1 - l1_ratio)};
  };
  options.penalty_w = split(alpha_w * static_cast<double>(columns));
  options.penalty_h = split(alpha_h * static_cast<double>(rows));
  return options;
}

}  // namespace somnmf
