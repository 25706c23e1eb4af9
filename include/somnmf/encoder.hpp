#pragma once

#include <Eigen/Core>
#include <memory>
#include <optional>
#include <type_traits>

#include "somnmf/dictionary/column_solver.hpp"
#include "somnmf/kernel/denormals.hpp"

namespace somnmf {

struct EncoderOptions {
  /// Newton steps for one column, which bounds the work of `encode`.
  int max_iterations = 50;
  /// Converged means that a step was to gain at most tolerance² / 2 of Σ y^β, where y = W h. The
  /// default is 1e-7, and 1e-5 in float.
  std::optional<double> tolerance;
  Penalty penalty_h;
  InstructionSet instruction_set = InstructionSet::Best;
};

enum class EncodeStatus {
  Converged,
  NotConverged,  ///< h is the best that the allowed steps have found.
  InvalidInput,  ///< The loss has no value at some entry of v, or h would overflow. h is unchanged.
  WrongSize,     ///< v or h does not fit W. h is unchanged.
};

/// How one call of `Encoder::encode` went.
struct Encoded {
  EncodeStatus status = EncodeStatus::WrongSize;
  int iterations = 0;
  /// D(v, W h), over the rows that W has seen.
  double loss = 0;
};

/// Finds the nonnegative h with v ≈ W h for one column after another. Once constructed, it does not
/// allocate, lock, throw or start a thread. Each thread needs an encoder of its own.
template <class Scalar>
class Encoder {
  static_assert(std::is_same_v<Scalar, float> || std::is_same_v<Scalar, double>,
                "somnmf: an Encoder works in float or double");

 public:
  /// Copies W and the loss.
  template <class Known, class Loss>
  Encoder(const Eigen::MatrixBase<Known>& W, const Loss& loss, const EncoderOptions& options = {})
      : max_iterations_(options.max_iterations),
        tolerance_(options.tolerance.value_or(Solver::kTolerance)),
        dictionary_(std::make_unique<detail::Dictionary<Scalar>>(W, "W")) {
    const auto copy = std::make_shared<Loss>(loss);
    loss_ = copy;
    prepare(detail::erase_loss<Scalar>(*copy), options);
  }

  template <class Known>
  explicit Encoder(const Eigen::MatrixBase<Known>& W, const EncoderOptions& options = {})
      : Encoder(W, Frobenius{}, options) {}

  Eigen::Index rows() const noexcept { return dictionary_->rows; }
  Eigen::Index rank() const noexcept { return dictionary_->rank; }

  /// `v` is a dense or sparse vector, or an expression of one. `h` holds the start, such as the
  /// last column's result or zeros, and gets the result. Nothing else is kept from call to call.
  template <class Column, class Activations>
  Encoded encode(const Eigen::EigenBase<Column>& v, Activations&& h) noexcept {
    const auto is_vector = [](const auto& of, Eigen::Index size) {
      return of.size() == size && (of.rows() == 1 || of.cols() == 1);
    };
    if (!is_vector(v, rows()) || !is_vector(h, rank())) return {EncodeStatus::WrongSize};
    const detail::FlushDenormals flush;
    auto& f = solver_->f;
    auto& x = solver_->x;
    read(v.derived(), f.values());
    if (!f.load(false)) return {EncodeStatus::InvalidInput};

    const auto entry = [&](Eigen::Index r) -> auto& {
      return h.cols() == 1 ? h(r, 0) : h(0, r);
    };
    for (Eigen::Index r = 0; r < rank(); ++r) {
      const double start = entry(r) / f.unit_of_component(r);
      x[r] = detail::is_finite(start) && start > 0 ? start : 0;
    }
    const auto outcome = solver_->solve(max_iterations_, tolerance_);

    using Result = typename std::decay_t<Activations>::Scalar;
    const auto result = [&](Eigen::Index r) {
      return static_cast<Result>(x[r] == 0 ? 0 : x[r] * f.unit_of_component(r));
    };
    for (Eigen::Index r = 0; r < rank(); ++r) {
      if (!detail::is_finite(result(r))) return {EncodeStatus::InvalidInput};
    }
    for (Eigen::Index r = 0; r < rank(); ++r) entry(r) = result(r);
    return {outcome.converged ? EncodeStatus::Converged : EncodeStatus::NotConverged,
            outcome.iterations, f.loss > 0 ? f.loss * f.unit_of_loss() : 0};
  }

 private:
  using Solver = detail::ColumnSolver<Scalar>;

  void prepare(const detail::EntryLoss<Scalar>& loss, const EncoderOptions& options) {
    detail::require_nonnegative("max_iterations", max_iterations_);
    detail::require_nonnegative("tolerance", tolerance_);
    detail::require_nonnegative("penalty_h.l1", options.penalty_h.l1);
    detail::require_nonnegative("penalty_h.l2", options.penalty_h.l2);
    if (!detail::is_finite(loss.beta))
      detail::refuse({"beta is ", loss.beta, "; it must be finite"});
    if (!is_supported(options.instruction_set)) {
      detail::refuse({"instruction_set is not one that this build and this processor support"});
    }
    solver_ = std::make_unique<Solver>(*dictionary_, loss, options.penalty_h,
                                       detail::resolve(options.instruction_set));
  }

  template <class Column>
  static void read(const Column& v, Scalar* to) {
    if constexpr (std::is_same_v<typename Column::StorageKind, Eigen::Dense>) {
      using Shape = Eigen::Matrix<Scalar, Column::RowsAtCompileTime, Column::ColsAtCompileTime>;
      Eigen::Map<Shape>(to, v.rows(), v.cols()).noalias() = v.matrix().template cast<Scalar>();
    } else {
      std::fill_n(to, v.size(), Scalar{0});
      for (Eigen::Index line = 0; line < v.outerSize(); ++line) {
        for (Eigen::InnerIterator<Column> it(v, line); it; ++it) {
          to[it.row() + it.col()] = static_cast<Scalar>(it.value());
        }
      }
    }
  }

  int max_iterations_;
  double tolerance_;
  // These refer to one another, so they stay where they are when the encoder moves.
  std::unique_ptr<const detail::Dictionary<Scalar>> dictionary_;
  std::shared_ptr<const void> loss_;
  std::unique_ptr<Solver> solver_;
};

}  // namespace somnmf
