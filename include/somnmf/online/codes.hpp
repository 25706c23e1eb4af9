#pragma once

#include <Eigen/Core>
#include <numeric>
#include <vector>

#include "somnmf/data/survey.hpp"
#include "somnmf/online/surrogate.hpp"

namespace somnmf {

/// The codes of a batch, with its loss and its penalized loss, for the W that it met.
template <class Scalar>
struct OnlineCodes {
  Eigen::MatrixX<Scalar> H;
  double loss = 0;
  double objective = 0;
};

namespace detail {

/// A batch's codes under Frobenius. It is the step on W with the roles exchanged, and spares what a
/// call of `solve_h` spends on a long W, which may be more than a sparse batch holds.
template <class T>
OnlineCodes<T> frobenius_codes(const Team& team, const MatrixView<T>& V, const Eigen::MatrixXd& W,
                               const Penalty& penalty, int sweeps) {
  Survey survey;
  survey_piece<T>(team, {V, {}}, 0, EntryRules{true}, survey);
  MatrixView<T> turned = V;
  std::swap(turned.rows, turned.columns);
  turned.row_major = !V.row_major;
  const BatchSums<T> sums(team, W.transpose());
  const Eigen::MatrixXd pull = sums.of_values(turned);
  const Eigen::MatrixXd gram = sums.gram();

  std::vector<int> all(W.cols());
  std::iota(all.begin(), all.end(), 0);
  Eigen::MatrixXd codes = Eigen::MatrixXd::Zero(V.columns, W.cols());
  lower_frobenius(team, pull, gram, penalty, all, sweeps, codes);

  double twice = (numerator_at(false, codes, gram) - 2 * pull).cwiseProduct(codes).sum();
  for (Index line = 0; line < V.lines(); ++line) {
    twice += Eigen::VectorX<T>::Map(V.values + V.begin(line), V.size(line))
                 .template cast<double>()
                 .squaredNorm();
  }
  const double loss = std::max(twice / 2, 0.0);
  return {codes.transpose().template cast<T>(), loss,
          loss + penalty.l1 * codes.sum() + penalty.l2 / 2 * codes.squaredNorm()};
}

}  // namespace detail
}  // namespace somnmf
