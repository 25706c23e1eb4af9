#pragma once

#include <numeric>
#include <vector>

#include "somnmf/call.hpp"
#include "somnmf/encoder.hpp"

namespace somnmf {
namespace detail {

/// The engine takes a tile of columns at once, so a few cost it as much as dozens. The encoder
/// solves those one by one. Its answer is only the start: the engine still checks the input, heeds
/// all options and measures what the result reports. Returns whether there is such a start.
template <class Matrix, class Known, class Loss, class Solver>
bool start_from_encoder(const Matrix& V, const Known& W, const Loss& loss, const Solver& solver,
                        Options& options) {
  constexpr bool kMayBeAuto = std::is_same_v<Solver, Auto> || std::is_same_v<Solver, NamedSolver>;
  // Under Frobenius the engine is as fast, as it works on WᵀW alone.
  if constexpr (kMayBeAuto && std::is_base_of_v<Eigen::DenseBase<Matrix>, Matrix> &&
                !std::is_same_v<Loss, Frobenius>) {
    constexpr Index kMostColumns = 8;
    constexpr Index kMostRank = 256;
    using T = typename Matrix::Scalar;
    EncoderOptions own;
    own.penalty_h = options.penalty_h;
    own.instruction_set = options.instruction_set;
    if constexpr (std::is_same_v<Solver, NamedSolver>) {
      if (solver.name != Auto::kName) return false;
    }
    if constexpr (std::is_same_v<Loss, BetaDivergence>) {
      if (loss.beta == Frobenius::kBeta) return false;
    }
    const bool is_small = V.cols() <= kMostColumns && W.cols() <= kMostRank;
    const bool is_ours = options.h0.size() == 0 && options.start == Start::Auto &&
                         options.scaling && options.max_iterations >= own.max_iterations &&
                         !options.sum_to_one && !options.min_volume &&
                         options.known_h.size() == 0 && options.terms_h.empty() && !options.set_h;
    if (!is_small || !is_ours || V.size() == 0 || W.size() == 0 || V.rows() != W.rows())
      return false;

    Encoder<T> encoder(W, loss, own);
    Eigen::MatrixXd H = Eigen::MatrixXd::Zero(W.cols(), V.cols());
    for (Index j = 0; j < V.cols(); ++j) {
      if (encoder.encode(V.col(j), H.col(j)).status != EncodeStatus::Converged) return false;
    }
    options.h0 = std::move(H);
    options.scaling = false;
    return true;
  } else {
    return false;
  }
}

/// Runs the engine with all of one factor known.
template <Side KnownSide, class Matrix, class Known, class Loss, class Solver>
auto solve(const Matrix& V, const Known& known, const Loss& loss, const Solver& solver,
           Options options) {
  const auto began = Clock::now();
  const bool h_known = KnownSide == kSideH;
  bool encoded = false;
  if constexpr (!h_known) encoded = start_from_encoder(V, known, loss, solver, options);
  (h_known ? options.h0 : options.w0) = known.template cast<double>();
  std::vector<int>& fixed = h_known ? options.fixed_h : options.fixed_w;
  fixed.resize(h_known ? known.rows() : known.cols());
  std::iota(fixed.begin(), fixed.end(), 0);
  auto result = call_engine<false>(began, V, static_cast<int>(fixed.size()), loss, solver, options,
                                   {h_known ? "H" : "h0", h_known ? "w0" : "W"});
  if (encoded) result.start = "encoder";
  return result;
}

}  // namespace detail

/// Finds the nonnegative H with V ≈ W·H, for a fixed W. Each column is a problem of its own.
template <class Matrix, class Known, class Loss, class Solver>
Result<typename Matrix::Scalar> solve_h(const Matrix& V, const Eigen::MatrixBase<Known>& W,
                                        const Loss& loss, const Solver& solver,
                                        const Options& options = {}) {
  return detail::solve<detail::kSideW>(V, W, loss, solver, options);
}

template <class Matrix, class Known, class LossOrSolver>
Result<typename Matrix::Scalar> solve_h(const Matrix& V, const Eigen::MatrixBase<Known>& W,
                                        const LossOrSolver& chosen, const Options& options = {}) {
  return solve_h(V, W, detail::loss_in(chosen), detail::solver_in(chosen), options);
}

template <class Matrix, class Known>
Result<typename Matrix::Scalar> solve_h(const Matrix& V, const Eigen::MatrixBase<Known>& W,
                                        const Options& options = {}) {
  return solve_h(V, W, Frobenius{}, Auto{}, options);
}

/// Finds the nonnegative W with V ≈ W·H, for a fixed H. Each row is a problem of its own.
template <class Matrix, class Known, class Loss, class Solver>
Result<typename Matrix::Scalar> solve_w(const Matrix& V, const Eigen::MatrixBase<Known>& H,
                                        const Loss& loss, const Solver& solver,
                                        const Options& options = {}) {
  return detail::solve<detail::kSideH>(V, H, loss, solver, options);
}

template <class Matrix, class Known, class LossOrSolver>
Result<typename Matrix::Scalar> solve_w(const Matrix& V, const Eigen::MatrixBase<Known>& H,
                                        const LossOrSolver& chosen, const Options& options = {}) {
  return solve_w(V, H, detail::loss_in(chosen), detail::solver_in(chosen), options);
}

template <class Matrix, class Known>
Result<typename Matrix::Scalar> solve_w(const Matrix& V, const Eigen::MatrixBase<Known>& H,
                                        const Options& options = {}) {
  return solve_w(V, H, Frobenius{}, Auto{}, options);
}

}  // namespace somnmf
