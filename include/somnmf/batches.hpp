#pragma once

#include <chrono>

#include "somnmf/batches/model.hpp"
#include "somnmf/factorize.hpp"

namespace somnmf {

/// W and H are the shared components. The loss is that of the whole model.
template <class Scalar>
struct BatchResult : Result<Scalar> {
  BatchComponents own;
};

namespace detail::batches {

template <class Data, class Loss>
BatchResult<typename Data::Scalar> fit(const Data& V, Index rank, const Eigen::MatrixXd& known,
                                       const std::vector<int>& batch_of, const Loss& loss,
                                       Options options) {
  const auto began = Clock::now();
  const analysis::Entries entries = analysis::entries_of(V, options.missing);
  if (static_cast<Index>(batch_of.size()) != entries.columns) {
    refuse({"batches has ", batch_of.size(), " entries, but V has ", entries.columns, " columns"});
  }
  if (known.size() > 0 && known.rows() != entries.rows) {
    refuse({"own_w has ", known.rows(), " rows, but V has ", entries.rows});
  }
  Index count = known.cols();
  for (const int batch : batch_of) {
    const Index most = known.cols() + entries.columns - 1;
    if (batch < 0 || batch > most)
      refuse({"batches holds ", batch, "; it must be in [0, ", most, "]"});
    count = std::max(count, Index{batch} + 1);
  }
  if (count > known.cols()) check_room(rank, count, entries.rows, entries.columns);
  add_batches({known.size() > 0 ? known : Eigen::MatrixXd(entries.rows, 0),
               own_rows(entries, batch_of.data(), count)},
              options);
  BatchResult<typename Data::Scalar> result{
      factorize(V, static_cast<int>(rank + count), loss, options), {}};
  result.own = take_batches(count, result);
  result.seconds = std::chrono::duration<double>(Clock::now() - began).count();
  return result;
}

}  // namespace detail::batches

/// Finds `rank` components that all batches share, and one of each batch's own. `batches` has the
/// number of each column's batch, from 0. V is a matrix, `weighted` or `ColumnBlocks`.
template <class Data, class Loss = Frobenius>
auto factorize_batches(const Data& V, int rank, const std::vector<int>& batches,
                       const Loss& loss = {}, const Options& options = {}) {
  return detail::batches::fit(V, rank, {}, batches, loss, options);
}

/// Finds the H of new columns for the shared W. A batch whose number is beyond the columns of
/// `own_w` is new, and its own component is learned.
template <class Data, class Known, class Loss = Frobenius>
auto solve_h_batches(const Data& V, const Eigen::MatrixBase<Known>& W, const Eigen::MatrixXd& own_w,
                     const std::vector<int>& batches, const Loss& loss = {}, Options options = {}) {
  detail::batches::hold_shared(W.template cast<double>(), options);
  return detail::batches::fit(V, W.cols(), own_w, batches, loss, std::move(options));
}

}  // namespace somnmf
