#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/online/batch.hpp"
#include "somnmf/strategy/two_terms.hpp"

// What it would cost an online fit to let one component do the work of two, over the batches that
// it remembers and the present one.

namespace somnmf::detail {

struct MergeCandidate {
  int kept = 0;
  int freed = 0;
  double cost = 0;
};

/// Under Frobenius, from Wᵀ·W and H·Hᵀ.
inline TwoTerms two_terms(const Eigen::MatrixXd& of_w, const Eigen::MatrixXd& of_h, int a, int b) {
  return {[&](Side side, Index r, Index s) { return (side == kSideW ? of_w : of_h)(r, s); }, a, b};
}

/// The weights of two columns of W in the one that replaces them best.
inline Eigen::Vector2d best_blend(const Eigen::MatrixXd& of_w, const Eigen::MatrixXd& of_h, int r,
                                  int s) {
  if (of_w(r, r) * of_h(r, r) < of_w(s, s) * of_h(s, s)) {
    return {two_terms(of_w, of_h, s, r).share_of_b(), 1};
  }
  return {1, two_terms(of_w, of_h, r, s).share_of_b()};
}

inline Eigen::Matrix2d of_pair(const Eigen::MatrixXd& gram, int r, int s) {
  return Eigen::Matrix2d{{gram(r, r), gram(r, s)}, {gram(s, r), gram(s, s)}};
}

/// The roots of each column's shares, whose dot products are Bhattacharyya's coefficients.
inline Eigen::MatrixXd root_shares(Eigen::MatrixXd columns) {
  for (auto column : columns.colwise()) {
    const double sum = column.sum();
    if (sum > 0) column = (column * (1 / sum)).cwiseSqrt();
  }
  return columns;
}

/// Every pair of the components in `free`, with its cost. `share` is the batch's part of the
/// remembered columns.
///
/// Under KL, merging loses the information on which of the two a count came from. All of that is
/// lost only if they differ wholly both in their rows and in their columns. The sums do not tell
/// how they differ in their columns, so the batch does, as far as it uses both.
inline std::vector<MergeCandidate> merge_candidates(bool kl, const OnlineState& past,
                                                    const CodedBatch& batch, double share,
                                                    const std::vector<int>& free) {
  const Eigen::MatrixXd usage = past.denominator + batch.sums.denominator;
  const Eigen::MatrixXd& W = past.W;
  const Eigen::MatrixXd by_row = kl ? root_shares(W) : Eigen::MatrixXd();
  const Eigen::MatrixXd by_column = kl ? root_shares(batch.H.transpose()) : Eigen::MatrixXd();
  const Eigen::VectorXd sizes = W.colwise().sum();
  const auto kl_cost = [&](int r, int s) {
    const double a = sizes[r] * usage(r);
    const double b = sizes[s] * usage(s);
    if (!(a > 0 && b > 0)) return 0.0;
    const auto contrast = [r, s](const Eigen::MatrixXd& roots) {
      return std::max(1 - std::pow(roots.col(r).dot(roots.col(s)), 2), 0.0);
    };
    const auto use = [&](int c) { return batch.sums.denominator(c) / (share * usage(c)); };
    const double evidence =
        std::min({use(r), use(s), 1.0}) * (1 - 1 / static_cast<double>(batch.H.cols()));
    return (a * std::log1p(b / a) + b * std::log1p(a / b)) * contrast(by_row) *
           (1 - evidence + evidence * contrast(by_column));
  };
  std::vector<MergeCandidate> candidates;
  for (const int s : free) {
    for (const int r : free) {
      if (r >= s) continue;
      candidates.push_back(
          {r, s, kl ? kl_cost(r, s) : two_terms(batch.gram, usage, r, s).lost() / 2});
    }
  }
  return candidates;
}

/// Makes one component of the two, in W and in the sums. The other is left without a past.
inline void merge_pair(bool kl, const MergeCandidate& pair, const CodedBatch& batch,
                       OnlineState& past) {
  Eigen::MatrixXd& W = past.W;
  const int r = pair.kept;
  const int s = pair.freed;
  const Eigen::MatrixXd usage = past.denominator + batch.sums.denominator;
  const Eigen::Vector2d sizes(W.col(r).sum(), W.col(s).sum());
  Eigen::Vector2d blend =
      kl ? Eigen::Vector2d(usage(r), usage(s)) : best_blend(batch.gram, usage, r, s);
  if (!(blend.dot(sizes) > 0)) blend = {1, 1};
  blend *= sizes[0] / blend.dot(sizes);
  W.col(r) = blend[0] * W.col(r) + blend[1] * W.col(s);

  // The new row of H is the two old ones with these weights.
  const Eigen::Vector2d overlaps = kl ? sizes : of_pair(batch.gram, r, s) * blend;
  const Eigen::Vector2d weights = overlaps / overlaps.dot(blend);
  const auto fold = [](auto kept, auto freed, const Eigen::Vector2d& by) {
    kept = by[0] * kept + by[1] * freed;
    freed.setZero();
  };
  fold(past.numerator.col(r), past.numerator.col(s), kl ? Eigen::Vector2d(1, 1) : weights);
  fold(past.denominator.row(r), past.denominator.row(s), weights);
  if (!kl) fold(past.denominator.col(r), past.denominator.col(s), weights);
}

}  // namespace somnmf::detail
