#pragma once

#include <Eigen/SparseCore>
#include <Rcpp/Lightest>
#include <somnmf/front/request.hpp>

namespace binding {

namespace front = somnmf::detail::front;

/// A matrix or a dgCMatrix that `as_data` has checked. Doubles stay where R has them.
class Stored {
 public:
  explicit Stored(SEXP matrix) : matrix_(matrix) {
    if (is_sparse() || TYPEOF(matrix) == REALSXP) return;
    const int* const whole = Rf_isLogical(matrix) ? LOGICAL_RO(matrix) : INTEGER_RO(matrix);
    converted_ = Eigen::Map<const Eigen::VectorXi>(whole, Rf_xlength(matrix)).unaryExpr([](int x) {
      return x == NA_INTEGER ? NA_REAL : x;
    });
  }

  bool is_sparse() const { return Rf_isS4(matrix_) != FALSE; }

  Eigen::Map<const Eigen::MatrixXd> dense() const {
    const double* values = TYPEOF(matrix_) == REALSXP ? REAL_RO(matrix_) : converted_.data();
    return {values, Rf_nrows(matrix_), Rf_ncols(matrix_)};
  }

  Eigen::Map<const Eigen::SparseMatrix<double>> sparse() const {
    const int* const shape = INTEGER_RO(slot("Dim"));
    return {shape[0],
            shape[1],
            Rf_xlength(slot("x")),
            INTEGER_RO(slot("p")),
            INTEGER_RO(slot("i")),
            REAL_RO(slot("x"))};
  }

  Eigen::MatrixXd dense_copy() const {
    return is_sparse() ? Eigen::MatrixXd(sparse()) : Eigen::MatrixXd(dense());
  }

  Eigen::SparseMatrix<double> sparse_copy() const {
    if (is_sparse()) return sparse();
    return dense().sparseView();
  }

 private:
  SEXP slot(const char* name) const { return R_do_slot(matrix_, Rf_install(name)); }

  SEXP matrix_;
  Eigen::VectorXd converted_;
};

/// Calls `use(V, rows, columns)`. `scales` are NULL, weights or, if `are_sigma`, uncertainties.
template <class Use>
auto with_data(SEXP values, SEXP scales, bool are_sigma, const Use& use) {
  const Stored stored(values);
  const auto on = [&](const auto& V) {
    if (Rf_isNull(scales)) return use(V, V.rows(), V.cols());
    const Stored given(scales);
    if (given.is_sparse() && !are_sigma) {
      return use(somnmf::weighted(V, given.sparse()), V.rows(), V.cols());
    }
    const Eigen::MatrixXd weights =
        are_sigma ? somnmf::uncertainty_weights(given.dense_copy()) : given.dense_copy();
    return use(somnmf::weighted(V, weights), V.rows(), V.cols());
  };
  return stored.is_sparse() ? on(stored.sparse()) : on(stored.dense());
}

}  // namespace binding
