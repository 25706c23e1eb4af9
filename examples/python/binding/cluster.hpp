// One worker's part of a call on a Dask cluster.
#pragma once

#include <cstring>
#include <memory>
#include <somnmf/data/distributed.hpp>
#include <somnmf/front/own_part.hpp>
#include <somnmf/front/run.hpp>
#include <stdexcept>
#include <string>

#include "request.hpp"

namespace binding {

/// The workers, as an `_exchange.Member` reaches them. It is used without the GIL. If one worker
/// fails, the client cancels the others, whose next exchange then throws.
class Workers final : public somnmf::detail::Processes {
 public:
  using Index = Eigen::Index;

  explicit Workers(nb::handle member)
      : member_(member),
        index_(nb::cast<int>(member.attr("index"))),
        count_(nb::cast<int>(member.attr("count"))) {}

  int index() const override { return index_; }
  int count() const override { return count_; }
  void sum(double* values, Index size) const override { combine(values, size, "add"); }
  void sum(float* values, Index size) const override { combine(values, size, "add"); }
  void maximum(double* values, Index size) const override { combine(values, size, "maximum"); }

  /// On the first worker, the columns of all of them side by side.
  Eigen::MatrixXd gather(const Eigen::MatrixXd& own) const {
    const nb::gil_scoped_acquire acquired;
    const auto all = nb::cast<nb::bytes>(member_.attr("gather")(bytes_of(own.data(), own.size())));
    const auto numbers = static_cast<Index>(all.size() / sizeof(double));
    Eigen::MatrixXd columns(own.rows(), numbers / own.rows());
    if (numbers > 0) std::memcpy(columns.data(), all.c_str(), columns.size() * sizeof(double));
    return columns;
  }

 private:
  template <class Number>
  static nb::bytes bytes_of(const Number* values, Index size) {
    return nb::bytes(values, size * sizeof(Number));
  }

  template <class Number>
  void combine(Number* values, Index size, const char* operation) const {
    if (size == 0 || count_ == 1) return;
    const nb::gil_scoped_acquire acquired;
    const nb::bytes own = bytes_of(values, size);
    const char* const type = sizeof(Number) == sizeof(float) ? "f4" : "f8";
    const auto all = nb::cast<nb::bytes>(member_.attr("combine")(own, type, operation));
    if (all.size() != own.size()) throw std::runtime_error("the Dask workers are out of step");
    std::memcpy(values, all.c_str(), all.size());
  }

  nb::handle member_;
  int index_;
  int count_;
};

/// V over all workers. Its storage does not show in its type, so that the calls compile once.
template <class T>
struct Spread {
  using Scalar = T;

  somnmf::detail::Source<T> source;
};

template <class T>
somnmf::detail::Source<T> source_of(const Spread<T>& V, somnmf::detail::InputTag /*tag*/) {
  return V.source;
}

template <class T>
front::Outcome fit_spread(const front::Request& r, const Spread<T>& V) {
  if (r.command == front::kFit) return front::fit(r, V);
  return front::outcome_of(r.command == front::kSolveH
                               ? somnmf::solve_h(V, r.W, r.loss, r.solver, r.watched())
                               : somnmf::solve_w(V, r.H, r.loss, r.solver, r.watched()));
}

/// As `front::run`, for a worker that has `own` of V's columns. The first has the whole outcome.
template <class Data>
front::Outcome run_on_columns(front::Request& request, const Data& own,
                              const std::shared_ptr<const Workers>& workers) {
  namespace detail = somnmf::detail;
  using T = typename Data::Scalar;
  const Spread<T> V{detail::distributed<T>(source_of(own, detail::InputTag{}), workers)};
  const detail::SourceShape& shape = V.source;
  front::prepare(request, shape.rows, shape.all_columns);
  auto part = front::own_part(request, shape.first_column, shape.columns, shape.all_columns);
  if (!part.batch.empty()) {
    workers->guard([&] {
      front::find_batches(part, detail::analysis::entries_of(own, part.options.missing),
                          shape.first_column, shape.all_columns);
    });
  }
  front::Outcome outcome;
  if (request.command == front::kQuality) {
    const auto entries = detail::analysis::entries_of(own, part.options.missing);
    outcome.quality = front::measure(part, entries, part.W, part.H, *workers);
    std::vector<double>& losses = outcome.quality->column_losses;
    const auto all = workers->gather(Eigen::MatrixXd::Map(losses.data(), 1, shape.columns));
    losses.assign(all.data(), all.data() + all.size());
    return outcome;
  }
  outcome = fit_spread(part, V);
  front::advise(part, own, outcome);
  outcome.fit.H = workers->gather(outcome.fit.H);
  front::split_batches(part, outcome);
  if (workers->index() == 0) front::arrange(request, outcome);
  return outcome;
}

}  // namespace binding
