#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "somnmf/online/learner.hpp"

namespace somnmf::detail {

/// How an online fit goes over a V that can be read more than once.
struct Passes {
  Index batch_size = 1024;
  int most = 3;
  /// Draws new batches of even size for each pass, as files are often sorted by kind of sample.
  bool shuffle = false;
  /// Stops after a pass that changes W by at most this share; zero never does.
  double tolerance = 0;
  /// Stops after this many batches without a new least sum of every batch's latest objective.
  std::optional<int> max_no_improvement;
  /// The share of its weight that the past keeps in a whole pass.
  std::optional<double> forget_factor;
  /// For each batch's codes. By default they rise, as the steps on W shrink.
  std::optional<int> code_iterations;
  /// Told after each batch of the finished passes and of this one's loss so far. False cancels.
  std::function<bool(int passes, double loss)> watcher;
};

struct PassesMade {
  OnlineState state;
  /// For each finished pass, the sums over its batches, each with the W that it met.
  std::vector<Record> history;
  std::int64_t batches = 0;
  /// `Converged` means that a rule of `Passes` was met, not that W is stationary.
  Stop stop = Stop::IterationLimit;
};

/// Counts the batches since the least sum of every batch's latest objective.
class BatchPlateau {
 public:
  int length() const { return length_; }

  void add(std::size_t batch, double objective) {
    if (batch == latest_.size()) return latest_.push_back(objective);
    if (!least_) {
      least_ = total_ = std::accumulate(latest_.begin(), latest_.end(), 0.0);
      // Near an exact fit, the objective's last digits must not decide when to stop.
      rounding_ = 1e-9 * total_;
    }
    total_ += objective - std::exchange(latest_[batch], objective);
    length_ = total_ < *least_ - rounding_ ? 0 : length_ + 1;
    least_ = std::min(*least_, total_);
  }

 private:
  std::vector<double> latest_;
  std::optional<double> least_;
  double total_ = 0;
  double rounding_ = 0;
  int length_ = 0;
};

class PassMaker {
 public:
  PassMaker(int rank, const BetaDivergence& loss, OnlineOptions options, const Passes& passes)
      : rank_(rank),
        loss_(loss),
        options_(std::move(options)),
        passes_(passes),
        random_(options_.seed, kStream) {
    if (passes.batch_size < 1) {
      refuse({"batch_size is ", passes.batch_size, "; it must be at least 1"});
    }
  }

  template <class Data>
  PassesMade run(const Data& V, Index columns) {
    constexpr int kPassesPerIteration = 4;
    constexpr int kMostCodeIterations = 8;
    const auto began = Clock::now();
    columns_ = columns;
    for (int pass = 0; pass < passes_.most && made_.stop == Stop::IterationLimit; ++pass) {
      options_.code_iterations = passes_.code_iterations.value_or(
          std::min(2 + pass / kPassesPerIteration, kMostCodeIterations));
      const Eigen::MatrixXd before = passes_.tolerance > 0 ? made_.state.W : Eigen::MatrixXd();
      sums_ = {};
      batch_ = 0;
      feed(V);
      if (made_.stop == Stop::Cancelled) break;
      sums_.seconds = std::chrono::duration<double>(Clock::now() - began).count();
      made_.history.push_back(sums_);
      const Eigen::MatrixXd& W = made_.state.W;
      const bool settled = before.size() > 0 && (W - before).norm() <= passes_.tolerance * W.norm();
      const auto& patience = passes_.max_no_improvement;
      if (settled || (patience && plateau_.length() >= *patience)) made_.stop = Stop::Converged;
    }
    return std::move(made_);
  }

 private:
  using Indices = std::vector<Index>;
  static constexpr std::uint64_t kStream = 4;

  Indices order_of(Index count) {
    Indices order(count);
    std::iota(order.begin(), order.end(), 0);
    for (Index k = count; passes_.shuffle && k > 1; --k) {
      const auto pick = static_cast<Index>(random_(drawn_++) * static_cast<double>(k));
      std::swap(order[k - 1], order[std::min(pick, k - 1)]);
    }
    return order;
  }

  template <class Matrix>
  void feed(const ColumnBlocks<Matrix>& V) {
    const Index width = std::max<Index>(V.block_columns / 64, 1) * 64;
    for (const Index block : order_of(divide_up(V.columns, width))) {
      if (made_.stop == Stop::Cancelled) return;
      feed(V.load(block * width, std::min(width, V.columns - block * width)));
    }
  }

  template <class Matrix>
  void feed(const Matrix& V) {
    using T = typename Matrix::Scalar;
    if constexpr (kIsSparse<Matrix> && Matrix::IsRowMajor) {
      feed(Eigen::SparseMatrix<T, Eigen::ColMajor, typename Matrix::StorageIndex>(V));
    } else {
      const Indices order = order_of(V.cols());
      const Index count = divide_up(V.cols(), passes_.batch_size);
      const auto first = [&](Index k) {
        return passes_.shuffle ? k * V.cols() / count : std::min(k * passes_.batch_size, V.cols());
      };
      for (Index k = 0; k < count && made_.stop != Stop::Cancelled; ++k) {
        learn(picked(V, &order[first(k)], first(k + 1) - first(k)));
      }
    }
  }

  template <class Matrix>
  static auto picked(const Matrix& V, const Index* columns, Index count) {
    using T = typename Matrix::Scalar;
    if constexpr (kIsSparse<Matrix>) {
      const MatrixView<T> view = view_of<T>(V);
      Eigen::SparseMatrix<T, Eigen::ColMajor, typename Matrix::StorageIndex> batch(V.rows(), count);
      Index stored = 0;
      for (Index j = 0; j < count; ++j) stored += view.size(columns[j]);
      batch.resizeNonZeros(stored);
      typename Matrix::StorageIndex next = 0;
      for (Index j = 0; j < count; ++j) {
        view.for_each_in(columns[j], [&](Index i, double value) {
          batch.innerIndexPtr()[next] = static_cast<typename Matrix::StorageIndex>(i);
          batch.valuePtr()[next++] = static_cast<T>(value);
        });
        batch.outerIndexPtr()[j + 1] = next;
      }
      return batch;
    } else {
      Eigen::MatrixX<T> batch(V.rows(), count);
      for (Index j = 0; j < count; ++j) batch.col(j) = V.col(columns[j]);
      return batch;
    }
  }

  template <class Matrix>
  void learn(const Matrix& batch) {
    const double share = static_cast<double>(batch.cols()) / static_cast<double>(columns_);
    if (const std::optional<double> kept = passes_.forget_factor) {
      options_.forget_factor = *kept > 0 ? std::pow(*kept, share) : *kept;
    } else if (batch.cols() == columns_) {
      options_.forget_factor = 0;  // A batch that is all of V makes the past needless.
    }
    OnlineNmf learner(rank_, loss_, options_, std::move(made_.state));
    const auto codes = learner.update(batch);
    made_.state = std::move(learner).state();
    ++made_.batches;
    sums_.loss += codes.loss;
    sums_.objective += codes.objective;
    plateau_.add(batch_++, codes.objective);
    if (passes_.watcher && !passes_.watcher(static_cast<int>(made_.history.size()), sums_.loss)) {
      made_.stop = Stop::Cancelled;
    }
  }

  int rank_;
  BetaDivergence loss_;
  OnlineOptions options_;
  const Passes& passes_;
  SplitMix random_;
  std::uint64_t drawn_ = 0;
  Index columns_ = 0;
  PassesMade made_;
  Record sums_;
  std::size_t batch_ = 0;
  BatchPlateau plateau_;
};

/// Learns W from passes over a dense or sparse matrix. A refusal counts columns within the batch.
template <class Derived>
PassesMade learn_in_passes(const Eigen::EigenBase<Derived>& V, int rank, const BetaDivergence& loss,
                           const OnlineOptions& options, const Passes& passes) {
  return PassMaker(rank, loss, options, passes).run(V.derived(), V.cols());
}

/// No batch spans two blocks.
template <class Matrix>
PassesMade learn_in_passes(const ColumnBlocks<Matrix>& V, int rank, const BetaDivergence& loss,
                           const OnlineOptions& options, const Passes& passes) {
  return PassMaker(rank, loss, options, passes).run(V, V.columns);
}

}  // namespace somnmf::detail
