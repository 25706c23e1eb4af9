#pragma once

#include "somnmf/kernel/refuse.hpp"
#include "somnmf/terms/term.hpp"

namespace somnmf {

/// Penalizes the squared differences between neighbours in order, or on a grid.
class Smoothness final : public Term {
 public:
  /// The weight is free of units, and 1 is a moderate one. For an image, `line` is the number of
  /// pixels that follow each other in one of its rows or columns.
  explicit Smoothness(double weight, Eigen::Index line = 0) : weight_(weight), line_(line) {
    detail::require_nonnegative("the weight of Smoothness", weight);
    detail::require_nonnegative("the line of Smoothness", static_cast<double>(line));
  }

  bool is_relative() const override { return true; }

  double evaluate(ConstComponents X, Components gradient, Components curvature) const override {
    const Eigen::Index length = X.rows();
    const Eigen::Index line = line_ > 0 ? line_ : length;
    if (length % line != 0) {
      detail::refuse({"the line of Smoothness is ", line, "; it must divide the ", length,
                      " entries of a component"});
    }
    // A pixel has twice the neighbours of an entry in a sequence.
    const double weight = detail::kRoughness * (line > 1 && line < length ? weight_ / 2 : weight_);
    double value = 0;
    for (Eigen::Index r = 0; r < X.cols(); ++r) {
      // Joins `count` entries from `first` on to those that lie `gap` further. A Laplacian lies
      // below twice its diagonal.
      const auto join = [&](Eigen::Index first, Eigen::Index count, Eigen::Index gap) {
        const auto steps = X.col(r).segment(first + gap, count) - X.col(r).segment(first, count);
        value += weight / 2 * steps.squaredNorm();
        gradient.col(r).segment(first, count) -= weight * steps;
        gradient.col(r).segment(first + gap, count) += weight * steps;
        curvature.col(r).segment(first, count).array() += 2 * weight;
        curvature.col(r).segment(first + gap, count).array() += 2 * weight;
      };
      for (Eigen::Index first = 0; first < length; first += line) join(first, line - 1, 1);
      join(0, length - line, line);
    }
    return value;
  }

 private:
  double weight_;
  Eigen::Index line_;
};

}  // namespace somnmf
