#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "somnmf/online/merging.hpp"

// A stream may bring what no component describes, while two others describe the same thing. Steps
// on W cannot mend that. So a spare component is fitted to the batch's residual, and is kept if it
// gains more than merging the cheapest pair costs.

namespace somnmf::detail {

/// About the loss of an entry that lies above its model, but bounded under KL.
inline double excess_loss(bool kl, double value, double model) {
  if (value <= model) return 0;
  const double gap = kl ? std::sqrt(value) - std::sqrt(model) : value - model;
  return (kl ? 2 : 0.5) * gap * gap;
}

/// What lies above the model in the worst of some evenly spaced columns.
template <class T>
Eigen::VectorXd worst_residual(bool kl, const MatrixView<T>& V, const Eigen::MatrixXd& W,
                               const Eigen::MatrixXd& H) {
  constexpr Index kCandidates = 32;
  const Eigen::MatrixXd by_row = W.transpose();
  const auto for_each_entry = [&](Index first, Index step, const auto& visit) {
    for (Index line = V.row_major ? 0 : first; line < V.lines(); line += V.row_major ? 1 : step) {
      V.for_each_in(line, [&](Index position, double value) {
        const Index i = V.row_major ? line : position;
        const Index j = V.row_major ? position : line;
        if (value <= 0 || (V.row_major && j % step != first)) return;
        visit(i, j, value, by_row.col(i).dot(H.col(j)));
      });
    }
  };
  Eigen::VectorXd losses = Eigen::VectorXd::Zero(V.columns);
  for_each_entry(0, divide_up(V.columns, kCandidates),
                 [&](Index, Index j, double v, double y) { losses[j] += excess_loss(kl, v, y); });
  Index worst = 0;
  losses.maxCoeff(&worst);
  Eigen::VectorXd residual = Eigen::VectorXd::Zero(V.rows);
  for_each_entry(worst, V.columns,
                 [&](Index i, Index, double v, double y) { residual[i] = std::max(v - y, 0.0); });
  return residual;
}

/// The search for better components in one batch.
template <class T>
class SpareSearch {
 public:
  using Coder = FunctionRef<CodedBatch(const Eigen::MatrixXd& W)>;

  /// `remembered` counts the columns in the sums, with the batch's.
  SpareSearch(const Team& team, bool kl, const MatrixView<T>& V, Coder code, double remembered)
      : team_(team),
        kl_(kl),
        view_(V),
        code_(code),
        columns_(static_cast<double>(V.columns)),
        memory_(remembered / columns_) {}

  /// Replaces components among `free` for as long as that pays, and codes the batch anew. `number`
  /// is the batch's place in the stream.
  void improve(std::int64_t number, const std::vector<int>& free, OnlineState& past,
               CodedBatch& batch) const {
    const bool due = number == 2 || number == 4 || number % kPeriod == 0;
    double redundant = due ? kRedundant : 0;
    for (std::size_t round = 0; round < free.size() && replaces(redundant, free, past, batch);
         ++round) {
      batch = code_(past.W);
      redundant = 2 * kRedundant;
    }
  }

 private:
  /// A search costs about four batches. So without a sign of something new it waits for every
  /// `kPeriod`th, and needs a pair that costs less than `kRedundant` of the median. In healthy fits
  /// of text, images, sound and cells, the cheapest pair costs 0.15 to 0.6 of it.
  static constexpr int kPeriod = 8;
  static constexpr double kRedundant = 0.1;
  /// That sign: the rows' totals alone account for this share of the loss.
  static constexpr double kSurprising = 0.1;
  /// On real data, a spare gains up to this share of the loss from one batch's peculiarities.
  static constexpr double kLeastGain = 0.05;
  static constexpr int kSpareIterations = 3;
  /// The batches for which a gain is trusted to recur. More would let one odd batch do harm.
  static constexpr double kHorizon = 4;
  /// Under KL, the share of a seed that is spread over the batch's rows, so that they can join it.
  static constexpr double kSpread = 0.1;

  struct Surprise {
    /// What a component would gain that only mends the rows' totals.
    double gain = 0;
    /// Under KL the loss of a new row has no bound, but any step on W removes this much of it.
    double passing = 0;
  };

  /// A pair is `redundant` below that share of the median cost.
  bool replaces(double redundant, const std::vector<int>& free, OnlineState& past,
                const CodedBatch& batch) const {
    Eigen::MatrixXd& W = past.W;
    const Surprise news = surprise(W, batch);
    const double loss = std::max(batch.loss - news.passing, 0.0);
    const double hope = news.gain > kSurprising * loss ? news.gain : 0;
    if (redundant == 0 && hope == 0) return false;
    std::vector<MergeCandidate> pairs = merge_candidates(kl_, past, batch, 1 / memory_, free);
    const auto overflows = [](const MergeCandidate& pair) { return !is_finite(pair.cost); };
    if (pairs.empty() || std::any_of(pairs.begin(), pairs.end(), overflows)) return false;
    std::stable_sort(pairs.begin(), pairs.end(),
                     [](const auto& a, const auto& b) { return a.cost < b.cost; });
    const MergeCandidate& cheapest = pairs.front();
    // All pairs of an idle component are cheap, so the median must lie beyond those.
    const std::size_t middle = std::max(pairs.size() / 2, free.size() - 1);
    const double median = middle < pairs.size() ? pairs[middle].cost : loss / kRedundant;
    if (cheapest.cost > std::max(hope, std::min(redundant * median, loss))) return false;

    Eigen::VectorXd spare = worst_residual(kl_, view_, W, batch.H);
    if (!(spare.sum() > 0)) return false;
    const double gain = fit_spare(W, batch, batch.objective - news.passing, spare);
    if (!(gain > kLeastGain * loss && worth(gain, loss) > cheapest.cost)) return false;
    merge_pair(kl_, cheapest, batch, past);
    W.col(cheapest.freed) = spare * (W.col(cheapest.freed).sum() / spare.sum());
    return true;
  }

  Surprise surprise(const Eigen::MatrixXd& W, const CodedBatch& batch) const {
    constexpr double kNewRow = 64;
    // Every batch of sparse data has some new rare rows. One counts if it outweighs a few entries.
    constexpr double kEntries = 4;
    const double bounded = kl_ ? std::min(batch.loss, 2 * batch.row_sums.sum()) : batch.loss;
    const double least = std::min(kEntries, (columns_ - 1) / 4) * bounded / batch.nonzeros;
    const Eigen::VectorXd model = W * Eigen::VectorXd(batch.H.rowwise().sum());
    Surprise found;
    for (Index i = 0; i < model.size(); ++i) {
      const double total = batch.row_sums[i];
      if (total <= model[i]) continue;
      double gain = excess_loss(kl_, total, model[i]) / (kl_ ? 1 : columns_);
      if (!(gain > least)) gain = 0;
      found.gain += gain;
      if (kl_ && model[i] > 0 && total > kNewRow * model[i]) {
        found.passing += total * (std::log(total / model[i]) - 1) - gain;
      }
    }
    return found;
  }

  /// Fits the spare to the batch, beside W as it is. Returns by how much it lowers `objective`,
  /// less the part that is owed to a single column.
  double fit_spare(const Eigen::MatrixXd& W, const CodedBatch& batch, double objective,
                   Eigen::VectorXd& spare) const {
    const auto last = static_cast<int>(W.cols());
    spare /= spare.sum();
    if (kl_) spare = (1 - kSpread) * spare + kSpread / batch.row_sums.sum() * batch.row_sums;
    Eigen::MatrixXd wider(W.rows(), last + 1);
    wider << W, spare * (W.sum() / last);
    CodedBatch coded;
    for (int iteration = 0; iteration < kSpareIterations; ++iteration) {
      coded = code_(wider);
      if (!coded.sums.is_finite()) return 0;
      lower(team_, kl_, coded.sums.numerator, coded.sums.denominator, {}, {last}, wider);
    }
    spare = wider.col(last);
    const double usage = coded.sums.denominator(last, kl_ ? 0 : last);
    if (!(usage > 0 && spare.sum() > 0)) return 0;
    const double peak = std::pow(coded.H.row(last).maxCoeff(), kl_ ? 1 : 2);
    return (objective - coded.objective) * (1 - peak / usage + 1 / columns_);
  }

  /// The cost of a merge is over all that is remembered. So the part of a gain counts more than
  /// once that noise could not give: its largest singular value holds a known share of it.
  double worth(double gain, double loss) const {
    const double root = 1 / std::sqrt(static_cast<double>(view_.rows)) + 1 / std::sqrt(columns_);
    return gain + std::max(gain - root * root * loss, 0.0) * (std::min(memory_, kHorizon) - 1);
  }

  const Team& team_;
  bool kl_;
  const MatrixView<T>& view_;
  Coder code_;
  double columns_;
  double memory_;  ///< In batches of this size.
};

}  // namespace somnmf::detail
