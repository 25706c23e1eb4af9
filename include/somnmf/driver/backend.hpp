#pragma once

#include <memory>

#include "somnmf/data/column_copy.hpp"
#include "somnmf/driver/job.hpp"
#include "somnmf/objective/entry_sweeper.hpp"
#include "somnmf/objective/gram_sweeper.hpp"
#include "somnmf/update/momentum.hpp"

namespace somnmf::detail {

/// V, the loss and the solver in one precision. It makes the objects that hold the kernels, so the
/// driver needs to know none of the three.
class Backend {
 public:
  Backend(const Precision& arithmetic, const SourceShape& source, const AnySolver& chosen,
          PushKernel kernel)
      : precision(arithmetic), shape(source), solver(chosen), push(kernel) {}
  virtual ~Backend() = default;

  const Precision& precision;
  const SourceShape& shape;
  AnySolver solver;
  PushKernel push;

  /// Packs V.
  virtual std::unique_ptr<Objective> objective(Problem& problem) const = 0;
  /// A quadratic objective that can only serve as a draft, on a basis.
  virtual std::unique_ptr<Objective> without_data(Problem& problem, const Totals& sums) const = 0;

  /// The same for a copy of the `chosen` columns, which has this shape.
  virtual std::shared_ptr<const Backend> on_columns(const std::vector<char>& chosen,
                                                    const SourceShape& part) const = 0;

  /// The updates that a start needs, and that a solver falls back on.
  virtual UpdatePtr scaling() const = 0;
  virtual UpdatePtr mu(int steps) const = 0;
  virtual UpdatePtr hals(Inner sweeps) const = 0;
  virtual UpdatePtr simplex() const = 0;
  virtual UpdatePtr newton(const Problem& problem) const = 0;
};

template <class T>
class BackendIn final : public Backend {
 public:
  explicit BackendIn(const Inputs<T>& inputs)
      : Backend(kPrecision<T>, inputs.source, inputs.solver, &push_tile<T>),
        source_(inputs.source),
        loss_(inputs.loss) {}

  SOMNMF_COLD std::unique_ptr<Objective> objective(Problem& problem) const override {
    const Packing& packing = problem.packing;
    auto data = source_.shard
                    ? source_.shard(problem.team, source_, packing)
                    : source_.pack(problem.team, source_.load(0, source_.columns), packing);
    const Totals sums = data->totals();
    if (problem.quadratic())
      return Pointer(new GramSweeper<T>(problem, sums, std::move(data), loss_));
    return Pointer(new EntrySweeper<T>(problem, sums, std::move(data), loss_));
  }
  SOMNMF_COLD std::unique_ptr<Objective> without_data(Problem& problem,
                                                      const Totals& sums) const override {
    return Pointer(new GramSweeper<T>(problem, sums, nullptr, frobenius_));
  }

  SOMNMF_COLD std::shared_ptr<const Backend> on_columns(const std::vector<char>& chosen,
                                                        const SourceShape& part) const override {
    auto source = std::make_unique<const Source<T>>(copy_columns(source_, chosen, part));
    const auto backend = std::make_shared<BackendIn>(Inputs<T>{*source, loss_, solver});
    backend->own_source_ = std::move(source);
    return backend;
  }

  UpdatePtr scaling() const override { return UpdatePtr(new ScalingUpdate<T>); }
  UpdatePtr mu(int steps) const override { return UpdatePtr(new MuUpdate<T>(1, {steps, steps})); }
  UpdatePtr simplex() const override { return UpdatePtr(new ExactUpdate<T>(true)); }
  UpdatePtr newton(const Problem& problem) const override {
    return problem.simplex ? UpdatePtr(new ExactUpdate<T>(false))
                           : UpdatePtr(new NewtonUpdate<T>({3, 3}));
  }
  UpdatePtr hals(Inner sweeps) const override {
    return UpdatePtr(new HalsUpdate<T>(sweeps, false));
  }

 private:
  using Pointer = std::unique_ptr<Objective>;

  const Source<T>& source_;
  std::unique_ptr<const Source<T>> own_source_;  ///< Null if that is borrowed.
  EntryLoss<T> loss_;
  EntryLoss<T> frobenius_ = erase_loss<T>(Frobenius{});
};

template <class T>
std::shared_ptr<const Backend> make_backend(const Inputs<T>& inputs) {
  return std::make_shared<BackendIn<T>>(inputs);
}

}  // namespace somnmf::detail
