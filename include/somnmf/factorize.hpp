#pragma once

#include "somnmf/call.hpp"

namespace somnmf {

/// Finds nonnegative W and H with V ≈ W·H, and `rank` components.
///
/// V is an Eigen matrix, map or expression of float or double, dense or sparse; or `weighted(...)`,
/// `ColumnBlocks` or `mpi::distributed(...)`. Misuse throws `std::invalid_argument`.
template <class Matrix, class Loss, class Solver>
Result<typename Matrix::Scalar> factorize(const Matrix& V, int rank, const Loss& loss,
                                          const Solver& solver, const Options& options = {}) {
  return detail::call_engine<true>(detail::Clock::now(), V, rank, loss, solver, options,
                                   {"h0", "w0"});
}

/// With a loss, the solver is `Auto`; with a solver, the loss is Frobenius.
template <class Matrix, class LossOrSolver>
Result<typename Matrix::Scalar> factorize(const Matrix& V, int rank, const LossOrSolver& chosen,
                                          const Options& options = {}) {
  return factorize(V, rank, detail::loss_in(chosen), detail::solver_in(chosen), options);
}

template <class Matrix>
Result<typename Matrix::Scalar> factorize(const Matrix& V, int rank, const Options& options = {}) {
  return factorize(V, rank, Frobenius{}, Auto{}, options);
}

}  // namespace somnmf
