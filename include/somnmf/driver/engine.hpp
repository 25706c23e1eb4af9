#pragma once

#include "somnmf/driver/alternation.hpp"
#include "somnmf/driver/checks.hpp"
#include "somnmf/driver/start.hpp"
#include "somnmf/driver/unseen.hpp"
#include "somnmf/update/extrapolating_stepper.hpp"

namespace somnmf::detail {

/// Checks, set-up, start, iterations and output.
SOMNMF_COLD inline void run_job(const Job& job, const Backend& backend, double beta, bool custom) {
  const Options& options = job.options;
  const SourceShape& source = backend.shape;
  check_options(options);
  check_solver(backend.solver, beta);
  check_shape(source.rows, source.all_columns, job.rank, options);
  const GivenPair given = read_given(source, backend.precision, job.rank, options, job.names);

  const Team team(options.threads,
                  common_instruction_set(*source.processes, options.instruction_set));
  Problem problem(team, *source.processes, job.rank, beta);
  set_up(problem, backend, given, options, custom);
  Plan plan = backend.solver.plan(backend.solver.self, {problem, options});
  problem.positive = beta != 2 || plan.update->is_multiplicative();
  const std::unique_ptr<Objective> objective = backend.objective(problem);

  const Start kind = choose_start(problem, given, options.start);
  std::optional<Pair> x = draft_start(*objective, given, kind, options);
  const Side known = other(objective->sides().front());
  const FactorPtr seen = custom ? FactorPtr() : without_unseen(*objective, known, *(*x)[known]);
  const FactorPtr whole = seen ? std::exchange((*x)[known], seen) : seen;
  // Below β = 1 the loss at unseen features swamps the rest, and only MU needs none to steer by.
  if (seen && backend.is_auto() && beta < 1)
    plan = {Mu::kName, backend.mu(kPaperInner), false, plan.extrapolation};
  x = scaled_start(*objective, backend, *x, given, kind, options);
  problem.pool.trim();

  Monitor monitor(job, given, *objective, backend.is_auto());
  const UpdatePtr mu = backend.mu(1);
  for (; x; x = monitor.detour()) {
    Stepper plain(*objective, *plan.update, options.safeguard);
    ExtrapolatingStepper extrapolating(*objective, *plan.update, plan.extrapolation, backend.push);
    alternate(*objective, plan.extrapolated ? extrapolating : plain, *mu, *x, monitor);
  }

  const Pair& result = monitor.result().x;
  if (whole)
    monitor.conclude(objective->evaluate(with(result, known, whole), monitor.result().exact));
  Summary& summary = job.summary;
  describe_components(*objective, result, summary);
  job.deliver(Exporter(problem, given, result));
  summary.solver = plan.name;
  summary.start = name_of(kind);
  summary.inner_h = plan.update->inner[kSideH];
  summary.inner_w = plan.update->inner[kSideW];
  summary.seconds = monitor.seconds();
}

template <class T>
void run_engine(const Job& job, const Source<T>& source, const EntryLoss<T>& loss,
                const AnySolver& solver) {
  const BackendIn<T> backend(source, loss, solver);
  source.processes->guard([&] { run_job(job, backend, loss.beta, loss.custom != nullptr); });
}

}  // namespace somnmf::detail
