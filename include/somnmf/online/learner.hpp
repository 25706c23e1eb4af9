#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/online/spare.hpp"
#include "somnmf/online/start.hpp"

namespace somnmf {

struct OnlineOptions {
  /// The share of its weight that the past keeps at each batch, in [0, 1]. By default it rises
  /// towards 1, so that W settles; set it to follow a stream that changes.
  std::optional<double> forget_factor;
  /// Iterations for each batch's codes. Under Frobenius, each is twelve sweeps.
  int code_iterations = 2;

  /// For the short fit of the first batch, which makes the first W unless `w0` is given.
  Start start = Start::Auto;
  std::uint64_t seed = 0;
  /// The first components, or all of them, and those among them that are known.
  Eigen::MatrixXd w0;
  std::vector<int> fixed_w;

  /// Counts once for each column of the stream, so that it keeps its weight against the loss.
  Penalty penalty_w;
  Penalty penalty_h;
  int threads = 0;
};

/// The codes of a batch, with its loss and its penalized loss, for the W that it met.
template <class Scalar>
struct OnlineCodes {
  Eigen::MatrixX<Scalar> H;
  double loss = 0;
  double objective = 0;
};

/// Learns W from a stream of columns, under the Frobenius or the KL loss. docs/online.md has the
/// method. An object serves one thread at a time.
class OnlineNmf {
 public:
  /// Pass the `state()` of an earlier fit to go on from it.
  template <class Loss = Frobenius>
  explicit OnlineNmf(int rank, const Loss& loss = {}, OnlineOptions options = {},
                     OnlineState state = {})
      : rank_(rank), loss_{beta_of(loss)}, options_(std::move(options)), state_(std::move(state)) {
    check_options();
    check_state();
    const std::vector<int>& fixed = options_.fixed_w;
    for (int r = 0; r < rank; ++r) {
      if (std::find(fixed.begin(), fixed.end(), r) == fixed.end()) free_.push_back(r);
    }
  }

  /// Learns from more columns: any Eigen matrix that `factorize` takes. Nothing is learned from a
  /// batch that is refused.
  template <class Derived>
  OnlineCodes<typename Derived::Scalar> update(const Eigen::EigenBase<Derived>& columns) {
    using T = typename Derived::Scalar;
    const Derived& batch = columns.derived();
    const Eigen::Index rows = (state_.W.size() > 0 ? state_.W : options_.w0).rows();
    if (rows > 0 && batch.rows() != rows) {
      detail::refuse({"the batch has ", batch.rows(), " rows, but W has ", rows});
    }
    if (batch.size() == 0) detail::refuse({"the batch is empty"});
    const detail::Source<T> source = detail::source_of(batch, detail::InputTag{});
    const detail::MatrixView<T> view = source.load(0, source.columns).values;
    if (state_.weight == 0) {
      state_.W = starting_point(batch, view);
      if (is_kl()) detail::lift_zeros(state_.W, free_);
    }
    return learn(source, view);
  }

  const Eigen::MatrixXd& components() const { return state_.W; }
  const OnlineState& state() const& { return state_; }
  OnlineState state() && { return std::move(state_); }

 private:
  static double beta_of(const BetaDivergence& loss) { return loss.beta; }
  static double beta_of(const Frobenius& /*loss*/) { return 2; }
  static double beta_of(const KullbackLeibler& /*loss*/) { return 1; }
  static bool is_amount(double x) { return detail::is_finite(x) && x >= 0; }
  bool is_kl() const { return loss_.beta == 1; }

  Options solver_options(int iterations) const {
    Options options;
    options.max_iterations = iterations;
    options.tolerance = 0;
    options.seed = options_.seed;
    options.penalty_h = options_.penalty_h;
    options.threads = options_.threads;
    return options;
  }

  Penalty penalty_over(double columns) const {
    return {options_.penalty_w.l1 * columns, options_.penalty_w.l2 * columns};
  }

  template <class Matrix, class T>
  Eigen::MatrixXd starting_point(const Matrix& batch, const detail::MatrixView<T>& view) const {
    if (options_.w0.size() > 0) {
      Eigen::MatrixXd W = Eigen::MatrixXd::Zero(view.rows, rank_);
      W.leftCols(options_.w0.cols()) = options_.w0;
      return W;
    }
    constexpr int kStartIterations = 25;
    Options options = solver_options(kStartIterations);
    options.tolerance.reset();
    options.start = options_.start;
    options.penalty_w = penalty_over(static_cast<double>(view.columns));
    return detail::first_components(batch, view, rank_, loss_, options);
  }

  template <class T>
  OnlineCodes<T> learn(const detail::Source<T>& source, const detail::MatrixView<T>& view) {
    Eigen::MatrixXd& W = state_.W;
    detail::revive(W, free_, options_.seed + state_.columns);
    const auto code = [&](const Eigen::MatrixXd& components) {
      return detail::code_batch(source, is_kl(), components,
                                solver_options(options_.code_iterations));
    };
    detail::CodedBatch batch = code(W);
    OnlineCodes<T> codes{batch.H.cast<T>(), batch.loss, batch.objective};
    if (!batch.sums.is_finite() || !detail::is_finite(codes.H.maxCoeff())) {
      detail::refuse({"the sums over this batch overflow; scale the stream down"});
    }
    state_.columns += view.columns;
    const bool first = state_.weight == 0;
    // Until some batch has had codes, there is nothing to remember, and the next starts afresh.
    if (first && !(W.maxCoeff() > 0 && batch.H.maxCoeff() > 0)) return codes;

    const detail::Team team(options_.threads, InstructionSet::Best);
    fade(batch.sums, static_cast<double>(view.columns));
    if (!first) {
      detail::SpareSearch<T>(team, is_kl(), view, code, state_.weight)
          .improve(state_.columns / view.columns, free_, state_, batch);
    }
    state_.numerator += batch.sums.numerator;
    state_.denominator += batch.sums.denominator;
    step(team, first);
    return codes;
  }

  /// Leaves the sums with the weight that they keep beside this batch.
  void fade(const detail::Surrogate& batch, double columns) {
    auto seen = static_cast<double>(state_.columns);
    if (state_.weight == 0) {
      // The start counts as one batch that it explains exactly.
      state_.numerator = detail::numerator_at(is_kl(), state_.W, batch.denominator);
      state_.denominator = batch.denominator;
      state_.weight = columns;
      seen += columns;
    }
    // Unless the caller asks to forget, the past fades only so that better codes replace its own.
    // A batch brings none for a component that it hardly uses.
    constexpr double kIdleShare = 0.1;
    std::vector<int> idle;
    for (int r = 0; r < rank_ && !options_.forget_factor; ++r) {
      const int column = is_kl() ? 0 : r;
      const double usual = state_.denominator(r, column) * columns / state_.weight;
      if (batch.denominator(r, column) < kIdleShare * usual) idle.push_back(r);
    }
    // Steps of t^-0.6 add up to infinity while their squares do not, so W both moves and settles.
    const double kept = options_.forget_factor.value_or(1 - std::pow(columns / seen, 0.6));
    detail::forget(is_kl(), kept, idle, state_);
    state_.weight = kept * state_.weight + columns;
  }

  /// Moves W. Only a penalty on it would settle its scale, so without one each component keeps its
  /// sum. The first step may change that within reason, as the start can be a mere guess.
  void step(const detail::Team& team, bool first) {
    constexpr double kFirstLeeway = 16;
    Eigen::MatrixXd& W = state_.W;
    const Eigen::VectorXd before = W.colwise().sum();
    detail::lower(team, is_kl(), state_.numerator, state_.denominator, penalty_over(state_.weight),
                  free_, W);
    if (options_.penalty_w.l1 > 0 || options_.penalty_w.l2 > 0) return;
    for (const int r : free_) {
      const double factor = before[r] / W.col(r).sum();
      if (!(factor > 0 && detail::is_finite(factor))) continue;
      if (first && factor < kFirstLeeway && factor > 1 / kFirstLeeway) continue;
      detail::rescale(is_kl(), r, factor, state_);
    }
  }

  void check_options() const {
    using detail::refuse;
    if (rank_ < 1) refuse({"rank is ", rank_, "; it must be at least 1"});
    if (loss_.beta != 1 && loss_.beta != 2) {
      refuse({"beta is ", loss_.beta, "; an online fit takes Frobenius (2) or KL (1)"});
    }
    const double kept = options_.forget_factor.value_or(1);
    if (!is_amount(kept) || kept > 1) refuse({"forget_factor is ", kept, "; it must be in [0, 1]"});
    if (options_.code_iterations < 1 || options_.code_iterations > 1000000) {
      refuse({"code_iterations is ", options_.code_iterations, "; it must be in [1, 1000000]"});
    }
    if (options_.threads < 0) refuse({"threads is ", options_.threads, "; it must be at least 0"});
    for (const Penalty& penalty : {options_.penalty_w, options_.penalty_h}) {
      if (is_amount(penalty.l1) && is_amount(penalty.l2)) continue;
      refuse({"a penalty is ", penalty.l1, " and ", penalty.l2,
              "; both must be finite and at least 0"});
    }
    const Eigen::MatrixXd& w0 = options_.w0;
    if (w0.cols() > rank_) refuse({"w0 has ", w0.cols(), " columns, but the rank is ", rank_});
    if (!std::all_of(w0.data(), w0.data() + w0.size(), is_amount)) {
      refuse({"w0 must hold finite values of at least 0"});
    }
    for (const int r : options_.fixed_w) {
      if (r >= 0 && r < w0.cols()) continue;
      refuse({"fixed_w holds ", r, ", but w0 gives ", w0.cols(), " components"});
    }
  }

  void check_state() const {
    const auto has_shape = [](const Eigen::MatrixXd& m, Eigen::Index rows, Eigen::Index columns) {
      return m.rows() == rows && m.cols() == columns;
    };
    const Eigen::Index rows = state_.W.rows();
    const bool fits = rows > 0 && has_shape(state_.W, rows, rank_) &&
                      has_shape(state_.numerator, rows, rank_) &&
                      has_shape(state_.denominator, rank_, is_kl() ? 1 : rank_);
    const bool rows_agree = rows == 0 || options_.w0.size() == 0 || options_.w0.rows() == rows;
    const bool sound = detail::is_finite(state_.W.sum());
    if (!rows_agree || !sound || state_.columns < 0 ||
        !(state_.weight == 0 || (fits && state_.weight > 0))) {
      detail::refuse({"the state is not that of a fit with this rank, loss and w0"});
    }
  }

  int rank_;
  BetaDivergence loss_;
  OnlineOptions options_;
  OnlineState state_;
  std::vector<int> free_;
};

}  // namespace somnmf
