#include "running/online.hpp"

#include <algorithm>
#include <chrono>
#include <numeric>
#include <somnmf/front/run.hpp>
#include <somnmf/online.hpp>
#include <variant>
#include <vector>

namespace somnmf::cli {
namespace {

using Indices = std::vector<Eigen::Index>;

template <class Derived>
io::Dense<typename Derived::Scalar> columns_of(const Eigen::DenseBase<Derived>& V,
                                               const Indices& columns) {
  return V(Eigen::indexing::all, columns);
}

template <class Scalar>
io::Sparse<Scalar> columns_of(const io::Sparse<Scalar>& V, const Indices& columns) {
  io::Sparse<Scalar> picked(V.rows(), static_cast<Eigen::Index>(columns.size()));
  for (Eigen::Index j = 0; j < picked.cols(); ++j) {
    picked.startVec(j);
    for (typename io::Sparse<Scalar>::InnerIterator entry(V, columns[j]); entry; ++entry) {
      picked.insertBack(entry.row(), j) = entry.value();
    }
  }
  picked.finalize();
  return picked;
}

OnlineOptions online_options(const Options& options) {
  OnlineOptions online;
  online.start = options.start;
  online.seed = options.seed;
  online.w0 = options.w0;
  online.fixed_w = options.fixed_w;
  online.threads = options.threads;
  return online;
}

/// Shows V to an online fit. Files are often sorted by kind of sample, so it shuffles the columns.
class Feeder {
 public:
  Feeder(const Settings& settings, const front::Request& task)
      : task_(task),
        batch_(settings.online_batch),
        learner_(task.rank, task.loss, online_options(task.options)),
        draws_(task.options.seed) {}

  /// Returns the sum of the batches' losses, each with the W that it met.
  double pass(const Dataset& dataset) {
    loss_ = 0;
    if (dataset.blocks) {
      std::visit([this](const auto& V) { feed_blocks(V); }, *dataset.blocks);
    } else {
      std::visit([this](const auto& held) { feed(held.values); }, dataset.held);
    }
    ++finished_;
    return loss_;
  }

  bool cancelled() const { return cancelled_; }
  const Eigen::MatrixXd& components() const { return learner_.components(); }

 private:
  Indices shuffled(Eigen::Index count) {
    Indices order(count);
    std::iota(order.begin(), order.end(), 0);
    for (Eigen::Index k = count; k > 1; --k) std::swap(order[k - 1], order[draws_.below(k)]);
    return order;
  }

  template <class Matrix>
  void feed(const Matrix& V) {
    const Indices order = shuffled(V.cols());
    // Batches of even size, as a last one of a few columns would be all noise.
    const Eigen::Index batches = (V.cols() + batch_ - 1) / batch_;
    for (Eigen::Index k = 0; k < batches && !cancelled_; ++k) {
      const Indices columns(order.begin() + k * V.cols() / batches,
                            order.begin() + (k + 1) * V.cols() / batches);
      loss_ += learner_.update(columns_of(V, columns)).loss;
      cancelled_ = !task_.watcher({0, 1, finished_, loss_});
    }
  }

  template <class Matrix>
  void feed_blocks(const ColumnBlocks<Matrix>& V) {
    const Eigen::Index width = std::max<Eigen::Index>(V.block_columns / 64, 1) * 64;
    for (const Eigen::Index block : shuffled((V.columns + width - 1) / width)) {
      if (!cancelled_) feed(V.load(block * width, std::min(width, V.columns - block * width)));
    }
  }

  const front::Request& task_;
  Eigen::Index batch_;
  OnlineNmf learner_;
  detail::analysis::Draws draws_;
  int finished_ = 0;
  double loss_ = 0;
  bool cancelled_ = false;
};

/// The loss and the residual of both factors as they are.
front::Outcome evaluate(const Dataset& dataset, const front::Request& task, Options options) {
  options.max_iterations = 0;
  return dataset.visit([&](const auto& V) {
    return front::outcome_of(factorize(V, task.rank, task.loss, task.solver, options));
  });
}

}  // namespace

front::Outcome fit_online(const Settings& settings, const Dataset& dataset,
                          const front::Request& task) {
  const auto seconds = [began = std::chrono::steady_clock::now()] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  };
  // A fault in V is named by its place in the file, and not by that in a shuffled batch.
  Options checking = task.options;
  checking.start = Start::Random;
  const front::Outcome start = evaluate(dataset, task, checking);

  Feeder feeder(settings, task);
  std::vector<Record> history{start.fit.history.front()};
  for (int pass = 0; pass < settings.online_passes() && !feeder.cancelled(); ++pass) {
    const double loss = feeder.pass(dataset);
    if (!feeder.cancelled()) history.push_back({loss, loss, seconds()});
  }

  Options coding = task.options;
  coding.callback = [&](const Progress& at) {
    return task.watcher({0, 1, settings.online_passes(), at.loss});
  };
  coding.w0 = {};
  coding.fixed_w = {};
  coding.start = Start::Auto;
  const front::Outcome coded = dataset.visit([&](const auto& V) {
    return front::outcome_of(solve_h(V, feeder.components(), task.loss, task.solver, coding));
  });
  front::Outcome outcome = evaluate(dataset, task, warm_start(coded.fit, task.options));
  Result<double>& fit = outcome.fit;
  fit.solver = "online";
  fit.criterion.clear();
  fit.start = task.options.w0.size() > 0 ? "given" : "first_batch";
  fit.iterations = static_cast<int>(history.size()) - 1;
  fit.history = std::move(history);
  fit.stop = feeder.cancelled() || coded.fit.stop == Stop::Cancelled ? Stop::Cancelled
                                                                     : Stop::IterationLimit;
  fit.seconds = seconds();
  return outcome;
}

}  // namespace somnmf::cli
