#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <vector>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/team.hpp"
#include "somnmf/options.hpp"
#include "somnmf/update/hals_sweep.hpp"

// With the codes H of past batches fixed, their loss in W is bounded by a surrogate of two sums:
//
//              surrogate                            numerator A         denominator B
//   Frobenius  tr(W·B·Wᵀ) / 2 - sum(A ⊙ W)          V·Hᵀ                H·Hᵀ
//   KL         sum(W·B) - sum(A ⊙ log W)            W ⊙ (V / WH)·Hᵀ     H·1

namespace somnmf {

/// All that an online fit remembers. Its size does not grow with the stream.
struct OnlineState {
  Eigen::MatrixXd W;            ///< M × R; empty before the first batch.
  Eigen::MatrixXd numerator;    ///< M × R sums over the past.
  Eigen::MatrixXd denominator;  ///< R × R under Frobenius, and R × 1 under KL.
  double weight = 0;            ///< The columns in these sums, less what was forgotten.
  std::int64_t columns = 0;     ///< Seen so far.
};

namespace detail {

/// The two sums over one batch.
struct Surrogate {
  Eigen::MatrixXd numerator;
  Eigen::MatrixXd denominator;

  bool is_finite() const { return detail::is_finite(numerator.sum() + denominator.sum()); }
};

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

/// Moves the components in `free` towards the minimum of the penalized surrogate.
inline void lower(const Team& team, bool kl, const Eigen::MatrixXd& A, const Eigen::MatrixXd& B,
                  const Penalty& penalty, const std::vector<int>& free, Eigen::MatrixXd& W) {
  constexpr int kSweeps = 2;
  if (kl) return lower_kl(A, B, penalty, free, W);
  lower_frobenius(team, A, B, penalty, free, kSweeps, W);
}

/// Multiplies the sums by `kept`, but for the components in `idle`. Their forgotten past comes
/// back as data that W explains exactly.
inline void forget(bool kl, double kept, const std::vector<int>& idle, OnlineState& state) {
  state.numerator *= kept;
  const Eigen::MatrixXd before = state.denominator;
  state.denominator *= kept;
  for (const int r : idle) {
    for (const int s : idle) {
      if (kl && s != r) continue;
      const int column = kl ? 0 : s;
      state.denominator(r, column) = before(r, column);
      state.numerator.col(r) += (1 - kept) * before(r, column) * state.W.col(s);
    }
  }
}

/// Multiplies component r by `factor`, and has the sums see its codes divided by that.
inline void rescale(bool kl, int r, double factor, OnlineState& state) {
  state.W.col(r) *= factor;
  state.denominator.row(r) /= factor;
  if (kl) return;
  state.denominator.col(r) /= factor;
  state.numerator.col(r) *= 1 / factor;
}

}  // namespace detail
}  // namespace somnmf
