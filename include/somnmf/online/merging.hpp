#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/online/batch.hpp"

// What it would cost an online fit to let one component do the work of two, over the batches that
// it remembers and the present one.

namespace somnmf::detail {

struct MergeCandidate {
  int kept = 0;
  int freed = 0;
  double cost = 0;
};

/// The terms of two components, W₂·H₂, by their best replacement of rank one.
struct RankOneOfPair {
  /// From the Gram matrices of W₂'s columns and H₂'s rows, whose product has the squared singular
  /// values as its eigenvalues.
  RankOneOfPair(Eigen::Matrix2d of_w, Eigen::Matrix2d of_h) {
    const Eigen::Matrix2d product = of_h * of_w;
    const double trace = product.trace();
    if (!(trace > 0)) return;
    const Eigen::Matrix2d unit = product / trace;
    const double gap = unit(0, 0) - unit(1, 1);
    const double root = std::sqrt(gap * gap + 4 * unit(0, 1) * unit(1, 0));
    cost = trace * std::max(1 - root, 0.0) / 4;
    if (root == 0) return;
    blend = gap >= 0 ? Eigen::Vector2d(gap + root, 2 * unit(1, 0))
                     : Eigen::Vector2d(2 * unit(0, 1), root - gap);
  }

  double cost = 0;
  Eigen::Vector2d blend{1, 1};  ///< The new component is W₂ times this.
};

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
          {r, s,
           kl ? kl_cost(r, s)
              : RankOneOfPair(of_pair(batch.gram, r, s), of_pair(usage, r, s)).cost});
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
  Eigen::Vector2d blend = kl ? Eigen::Vector2d(usage(r), usage(s))
                             : RankOneOfPair(of_pair(batch.gram, r, s), of_pair(usage, r, s)).blend;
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
