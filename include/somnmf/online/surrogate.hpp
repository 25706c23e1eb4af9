#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "somnmf/online/batch_sums.hpp"
#include "somnmf/options.hpp"
#include "somnmf/update/hals_sweep.hpp"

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
  if (!kl) return {sums.of_values(V), sums.gram()};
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

/// Sweeps of coordinate descent over the components in `free`, a tile of rows at a time.
inline void lower_frobenius(const Team& team, const Eigen::MatrixXd& A, const Eigen::MatrixXd& B,
                            const Penalty& penalty, const std::vector<int>& free, int sweeps,
                            Eigen::MatrixXd& W) {
  constexpr Index kRows = kTile<double>;
  std::vector<Constraint<double>> rules(W.cols(), {0, penalty.l1, penalty.l2, false});
  for (const int r : free) rules[r].free = B(r, r) > 0;
  HalsSweep<double> sweep;
  sweep.set(B.data(), rules.data(), W.cols());
  PerThread<double> scratch;
  scratch.reserve(team.threads(), 2 * W.cols() * kRows);
  team.for_each(divide_up(W.rows(), kRows), W.size() * W.cols() * sweeps,
                [&](Index item, int thread) {
                  const Index count = std::min(kRows, W.rows() - item * kRows);
                  Eigen::Map<Eigen::Matrix<double, kRows, Eigen::Dynamic>> tiles(
                      scratch[thread], kRows, 2 * W.cols());
                  if (count < kRows) tiles.setZero();
                  tiles.topLeftCorner(count, W.cols()) = A.middleRows(item * kRows, count);
                  tiles.topRightCorner(count, W.cols()) = W.middleRows(item * kRows, count);
                  sweep(team.set(), tiles.data(), &tiles(0, W.cols()), sweeps);
                  W.middleRows(item * kRows, count) = tiles.topRightCorner(count, W.cols());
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
