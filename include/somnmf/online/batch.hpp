#pragma once

#include <Eigen/Core>
#include <cmath>
#include <numeric>
#include <vector>

#include "somnmf/call.hpp"
#include "somnmf/driver/alternation.hpp"
#include "somnmf/driver/setup.hpp"
#include "somnmf/online/surrogate.hpp"

namespace somnmf::detail {

/// A batch with the H that fits it to some W.
struct CodedBatch {
  Eigen::MatrixXd H;
  double loss = 0;
  double objective = 0;
  Surrogate sums;
  /// Wᵀ·W, under Frobenius.
  Eigen::MatrixXd gram;
  /// Of the batch itself.
  Eigen::VectorXd row_sums;
  double nonzeros = 0;
};

/// Sums each row of V. Returns the totals of V times `scale`, which spares packing a pass.
template <class T>
Totals sum_rows(const MatrixView<T>& V, double scale, Eigen::VectorXd& sums) {
  sums.setZero(V.rows);
  double squares = 0;
  for (Index line = 0; line < V.lines(); ++line) {
    const auto stored = Eigen::VectorX<T>::Map(V.values + V.begin(line), V.size(line));
    const auto& values = stored.template cast<double>();
    if (V.row_major) {
      sums[line] = values.sum();
    } else if (V.sparse) {
      V.for_each_in(line, [&](Index i, double value) { sums[i] += value; });
    } else {
      sums += values;
    }
    if (!V.sparse) squares += (scale * values).squaredNorm();
  }
  return {static_cast<double>(V.rows) * static_cast<double>(V.columns), scale * sums.sum(),
          squares};
}

/// Takes a few steps on H, the first of which needs no start: under Frobenius the sweeps begin at
/// zero, and under KL each component begins with an equal share of V.
inline Point take_code_steps(Objective& objective, const Backend& backend, Update& update,
                             const FactorPtr& W, int iterations) {
  const Problem& problem = objective.problem;
  const NewFactor start = objective.make(kSideH);
  const double share = objective.totals.sum / static_cast<double>(start->length() * problem.rank);
  start->write_runs(nullptr, [&](Index r, Index /*first*/, Index count, double* run) {
    if (problem.quadratic() || W->sum(r) == 0) return;
    std::fill_n(run, count, std::clamp(share / W->sum(r), objective.negligible, 1e15));
  });
  Pair x{start, W};
  if (problem.quadratic()) {
    x[kSideH] = objective.in(kSideH, x).moved(update);
    return objective.evaluate(x);
  }
  const UpdatePtr mu = backend.mu(1);
  x[kSideH] = objective.in(kSideH, x).moved(*mu);
  Stepper stepper(objective, update, true);
  return alternate(objective, stepper, *mu, x, [&](const Point&) { return iterations-- == 0; });
}

/// The part of W's gradient that holds V, times `unit`: V·Hᵀ under Frobenius, and (V / WH)·Hᵀ
/// under KL.
template <class T>
Eigen::MatrixXd pull_on_w(Objective& objective, const Pair& x, double unit) {
  auto& in_w = static_cast<Subproblem<T>&>(objective.in(kSideW, x));
  const Sweep<T> sweep = in_w.sweep(!objective.problem.quadratic());
  Eigen::MatrixXd pull(sweep.x.length, sweep.rank());
  in_w.data().sweep(sweep, [&](Index tile, T* sums, int /*thread*/) {
    const Index count = sweep.x.lanes(tile);
    for (Index r = 0; r < sweep.rank(); ++r) {
      pull.col(r).segment(tile * kTile<T>, count) =
          unit * Eigen::VectorX<T>::Map(sums + r * kTile<T>, count).template cast<double>();
    }
  });
  return pull;
}

/// Packs a batch once, for its codes and for the sums that W learns from. Of `options`, it reads
/// the threads, the penalty on H and the iterations.
template <class T>
CodedBatch code_batch(const Source<T>& source, bool kl, const Eigen::MatrixXd& W, Options options) {
  constexpr int kSweepsPerIteration = 12;
  const Index rank = W.cols();
  const BetaDivergence loss{kl ? 1.0 : 2.0};
  std::vector<int> all(rank);
  std::iota(all.begin(), all.end(), 0);
  if (!kl) options.inner = kSweepsPerIteration * options.max_iterations;

  const auto backend = make_backend<T>({source, erase_loss<T>(loss), any_solver<T>(QuasiNewton{})});
  const Eigen::MatrixXd none;
  const int exponent = exponent_of(W.maxCoeff(), kPrecision<T>);
  const GivenPair given{Given{"h0", none, true, options.fixed_h, none},
                        Given{"W", W, false, all, none, rank, exponent}};
  const Team team(options.threads, options.instruction_set);
  Problem problem(team, *source.processes, rank, loss.beta);
  const auto surveyor = [&](const Team& /*team*/, const EntryRules& rules, Survey& survey) {
    survey_source(team, source, rules, survey);
  };
  set_up(problem, *backend, surveyor, given, options, false);
  problem.positive = kl;
  CodedBatch coded;
  coded.nonzeros = problem.nonzeros;
  const Totals totals =
      sum_rows(source.load(0, source.columns).values, problem.packing.value_scale, coded.row_sums);
  // The two passes under Frobenius are not worth a copy of a dense batch.
  problem.packing.borrows = !kl && !source.sparse;
  if (problem.packing.borrows) problem.packing.totals = totals;
  const Plan plan = backend->solver.plan(backend->solver.self, {problem, options});
  const std::unique_ptr<Objective> objective = backend->objective(problem);
  objective->is_draft = true;

  const double h_unit = std::ldexp(1.0, problem.rules[kSideH].exponent);
  const double w_unit = std::ldexp(1.0, problem.rules[kSideW].exponent);
  const NewFactor known = objective->make(kSideW);
  known->write_runs(nullptr, [&](Index r, Index first, Index count, double* run) {
    given[kSideW].read(r, first, count, 1 / w_unit, run);
  });
  const Point point =
      take_code_steps(*objective, *backend, *plan.update, known, options.max_iterations);

  coded.H.resize(rank, source.columns);
  point.x[kSideH]->for_each([&](Index r, Index j, double code) { coded.H(r, j) = h_unit * code; });
  coded.loss = times_power_of_two(point.loss, problem.loss_exponent);
  coded.objective = times_power_of_two(point.objective, problem.loss_exponent);
  if (kl) {
    coded.sums = {pull_on_w<T>(*objective, point.x, h_unit), coded.H.rowwise().sum()};
    coded.sums.numerator.array() *= W.array();
    return coded;
  }
  const auto gram = [rank](const Factor& factor, double unit) -> Eigen::MatrixXd {
    return Eigen::MatrixXd::Map(factor.gram().data(), rank, rank) * unit * unit;
  };
  coded.sums = {pull_on_w<T>(*objective, point.x, w_unit * h_unit * h_unit),
                gram(*point.x[kSideH], h_unit)};
  coded.gram = gram(*known, w_unit);
  return coded;
}

}  // namespace somnmf::detail
