#pragma once

#include <numeric>
#include <vector>

#include "somnmf/call.hpp"

namespace somnmf {
namespace detail {

/// Runs the engine with all of one factor known.
template <class Matrix, class Known, class Loss, class Solver>
auto solve(Side known_side, const Matrix& V, const Known& known, const Loss& loss,
           const Solver& solver, Options options) {
  const auto began = Clock::now();
  const bool h_known = known_side == kSideH;
  (h_known ? options.h0 : options.w0) = known.template cast<double>();
  std::vector<int>& fixed = h_known ? options.fixed_h : options.fixed_w;
  fixed.resize(h_known ? known.rows() : known.cols());
  std::iota(fixed.begin(), fixed.end(), 0);
  return call_engine<false>(began, V, static_cast<int>(fixed.size()), loss, solver, options,
                            {h_known ? "H" : "h0", h_known ? "w0" : "W"});
}

}  // namespace detail

/// Finds the nonnegative H with V ≈ W·H, for a fixed W. Each column is a problem of its own.
template <class Matrix, class Known, class Loss, class Solver>
Result<typename Matrix::Scalar> solve_h(const Matrix& V, const Eigen::MatrixBase<Known>& W,
                                        const Loss& loss, const Solver& solver,
                                        const Options& options = {}) {
  return detail::solve(detail::kSideW, V, W, loss, solver, options);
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
  return detail::solve(detail::kSideH, V, H, loss, solver, options);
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
