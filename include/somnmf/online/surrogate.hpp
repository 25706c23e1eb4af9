#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "somnmf/data/eigen_view.hpp"
#include "somnmf/online/batch_sums.hpp"
#include "somnmf/options.hpp"

// With the codes H of past batches fixed, their loss in W is bounded by a surrogate of two sums:
//
//              surrogate                            numerator A         denominator B
//   Frobenius  tr(W·B·Wᵀ) / 2 - sum(A ⊙ W)          V·Hᵀ                H·Hᵀ
//   KL         sum(W·B) - sum(A ⊙ log W)            W ⊙ (V / WH)·Hᵀ     H·1

namespace somnmf::detail {

struct Surrogate {
  Eigen::MatrixXd numerator;
  Eigen::MatrixXd denominator;
};

template <class T>
Surrogate surrogate_of(const Team& team, bool kl, const MatrixView<T>& V, const Eigen::MatrixXd& W,
                       const Eigen::MatrixX<T>& H) {
  const BatchSums<T> sums(team, H);
  if (!kl) return {sums.of_values(V), sums.of_values(view_of<T>(H))};
  Surrogate surrogate{sums.of_ratios(V, W), H.template cast<double>().rowwise().sum()};
  surrogate.numerator.array() *= W.array();
  return surrogate;
}

/// The numerator with which W is the minimum.
inline Eigen::MatrixXd numerator_at(bool kl, const Eigen::MatrixXd& W, const Eigen::MatrixXd& B) {
  if (kl) return W * B.col(0).asDiagonal();
  Eigen::MatrixXd A(W.rows(), W.cols());
  for (Index r = 0; r < W.cols(); ++r) A.col(r).noalias() = W * B.col(r);
  return A;
}

/// One sweep of coordinate descent over the components in `free`, a few rows at a time.
inline void lower_frobenius(const Team& team, const Eigen::MatrixXd& A, const Eigen::MatrixXd& B,
                            const Penalty& penalty, const std::vector<int>& free,
                            Eigen::MatrixXd& W) {
  constexpr Index kRows = 128;
  team.for_each(divide_up(W.rows(), kRows), W.size() * W.cols(), [&](Index item, int /*thread*/) {
    const Index first = item * kRows;
    const Index count = std::min(kRows, W.rows() - first);
    auto rows = W.middleRows(first, count);
    Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kRows, 1> pull;
    for (const int r : free) {
      if (B(r, r) <= 0) continue;
      rows.col(r).setZero();
      pull = A.col(r).segment(first, count);
      pull.noalias() -= rows * B.col(r);
      rows.col(r) = (pull.array() - penalty.l1).max(0.0) * (1 / (B(r, r) + penalty.l2));
    }
  });
}

/// Under KL a zero could never grow again, and a row that is yet to be seen would have no model.
inline void lift_zeros(Eigen::MatrixXd& W, const std::vector<int>& free) {
  constexpr double kLeastShare = 1e-9;
  for (const int r : free) W.col(r) = W.col(r).cwiseMax(kLeastShare * W.col(r).mean());
}

/// The minimum, entry by entry.
inline void lower_kl(const Eigen::MatrixXd& A, const Eigen::MatrixXd& B, const Penalty& penalty,
                     const std::vector<int>& free, Eigen::MatrixXd& W) {
  for (const int r : free) {
    if (B(r) <= 0) continue;
    const double slope = B(r) + penalty.l1;
    auto w = W.col(r).array();
    w = A.col(r).array() * (1 / slope);
    if (penalty.l2 > 0) w = 2 * w / (1 + (1 + 4 * penalty.l2 / slope * w).sqrt());
  }
  lift_zeros(W, free);
}

}  // namespace somnmf::detail
