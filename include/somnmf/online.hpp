#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/online/codes.hpp"
#include "somnmf/online/start.hpp"
#include "somnmf/solve.hpp"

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

/// All that an online fit remembers. Its size does not grow with the stream.
struct OnlineState {
  Eigen::MatrixXd W;            ///< M × R; empty before the first batch.
  Eigen::MatrixXd numerator;    ///< M × R sums over the past.
  Eigen::MatrixXd denominator;  ///< R × R under Frobenius, and R × 1 under KL.
  double weight = 0;            ///< The columns in these sums, less what was forgotten.
  std::int64_t columns = 0;     ///< Seen so far.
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
    const detail::MatrixView<T> view = detail::view_of<T>(batch);
    const bool first = state_.weight == 0;
    Eigen::MatrixXd& W = state_.W;
    if (first) W = starting_point(batch, view);
    if (first && is_kl()) detail::lift_zeros(W, free_);
    detail::revive(W, free_, options_.seed + state_.columns);

    const detail::Team team(options_.threads, InstructionSet::Best);
    OnlineCodes<T> codes = is_kl() ? kl_codes(batch)
                                   : detail::frobenius_codes(team, view, W, options_.penalty_h,
                                                             12 * options_.code_iterations);
    const detail::Surrogate sums = detail::surrogate_of(team, is_kl(), view, W, codes.H);
    if (!detail::is_finite(sums.numerator.sum() + sums.denominator.sum())) {
      detail::refuse({"the sums over this batch overflow; scale the stream down"});
    }
    // Until some batch has had codes, there is nothing to remember, and the next starts afresh.
    const bool informative = !first || (W.maxCoeff() > 0 && codes.H.maxCoeff() > 0);
    state_.columns += batch.cols();
    if (informative) learn(team, sums, static_cast<double>(batch.cols()));
    return codes;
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

  template <class Matrix>
  OnlineCodes<typename Matrix::Scalar> kl_codes(const Matrix& batch) const {
    auto fit =
        solve_h(batch, state_.W, loss_, QuasiNewton{}, solver_options(options_.code_iterations));
    return {std::move(fit.H), fit.loss, fit.objective};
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

  void learn(const detail::Team& team, const detail::Surrogate& sums, double columns) {
    auto seen = static_cast<double>(state_.columns);
    if (state_.weight == 0) {
      // The start counts as one batch that it explains exactly.
      state_.numerator = detail::numerator_at(is_kl(), state_.W, sums.denominator);
      state_.denominator = sums.denominator;
      state_.weight = columns;
      seen += columns;
    }
    // Steps of t^-0.6 add up to infinity while their squares do not, so W both moves and settles.
    const double kept = options_.forget_factor.value_or(1 - std::pow(columns / seen, 0.6));
    state_.numerator = kept * state_.numerator + sums.numerator;
    state_.denominator = kept * state_.denominator + sums.denominator;
    state_.weight = kept * state_.weight + columns;
    const Penalty penalty = penalty_over(state_.weight);
    if (is_kl()) {
      detail::lower_kl(state_.numerator, state_.denominator, penalty, free_, state_.W);
    } else {
      detail::lower_frobenius(team, state_.numerator, state_.denominator, penalty, free_, 2,
                              state_.W);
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
    if (!rows_agree || state_.columns < 0 || !(state_.weight == 0 || (fits && state_.weight > 0))) {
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
