#pragma once

#include <chrono>

#include "somnmf/assign/cohort.hpp"
#include "somnmf/assign/mixture.hpp"

namespace somnmf {

/// Finds for each column of V the few columns of the catalogue W that its likelihood supports, and
/// their activities. A column's result does not depend on the others.
template <class Matrix, class Known, class Loss>
Assignment assign(const Matrix& V, const Eigen::MatrixBase<Known>& W, const Loss& loss,
                  const AssignOptions& options = {}) {
  static_assert(
      detail::kHasFixedBeta<Loss> || std::is_same_v<Loss, BetaDivergence>,
      "somnmf: assign needs the loss's model of the noise, so it takes a beta-divergence");
  const auto began = std::chrono::steady_clock::now();
  const detail::Dictionary<double> catalogue(W, "W");
  Assignment result = detail::assign_cohort(detail::analysis::entries_of(V, options.missing),
                                            catalogue, detail::erase_loss<double>(loss), options);
  result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return result;
}

/// Under KL if V holds counts, and otherwise under Frobenius.
template <class Matrix, class Known>
Assignment assign(const Matrix& V, const Eigen::MatrixBase<Known>& W,
                  const AssignOptions& options = {}) {
  if (detail::holds_counts(detail::analysis::entries_of(V, options.missing))) {
    return assign(V, W, KullbackLeibler{}, options);
  }
  return assign(V, W, Frobenius{}, options);
}

}  // namespace somnmf
