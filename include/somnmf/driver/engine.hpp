#pragma once

#include "somnmf/driver/checks.hpp"
#include "somnmf/driver/monitor.hpp"
#include "somnmf/driver/plateau.hpp"

namespace somnmf::detail {

/// The strategy of a named solver: its published iterates from the start, on V as it was given.
SOMNMF_COLD inline void run_as_published(Run& run) {
  run.enter(run.own);
  const Start kind = choose_start(run.problem, run.given, run.options.start);
  Draft pairs;
  if (needs_svd(kind)) {
    const Index height = run.problem.rank + kOversampling;
    pairs = leading_pairs(run.objective(),
                          sketch(run.objective(), kSideW, height, true, run.options.seed), kSideW);
  }
  const Pair start = run.prepared(
      draft_start(run.objective(), std::exchange(pairs, {}), run.given, kind, run.options), kind);
  Convergence convergence(run);
  const Point result = *Monitor(run, convergence).iterate_from(start);
  if (run.summary.stop == Stop::Converged && run.summary.iterations > 0)
    warn_of_plateau(run, result);
  run.deliver(result);
}

SOMNMF_COLD inline void run_job(const Job& job, const Backend& own, const Backend* narrow,
                                Surveyor surveyor, double beta, bool custom) {
  const Options& options = job.options;
  const SourceShape& source = own.shape;
  check_options(options);
  check_solver(own.solver, beta);
  check_simplex(options, beta);
  check_shape(source.rows, source.all_columns, job.rank, options);
  const GivenPair given = read_given(source, own.precision, job.rank, options, job.names);
  const Team team(options.threads,
                  common_instruction_set(*source.processes, options.instruction_set));
  Problem problem(team, *source.processes, job.rank, beta);
  set_up(problem, own, surveyor, given, options, custom);
  History history(job, problem, given);
  Run run(job, history, problem, given, own, narrow, custom);
  job.strategy ? job.strategy(run) : run_as_published(run);
}

template <class T>
void run_engine(const Job& job, const Inputs<T>& inputs, const Backend* narrow) {
  const auto surveyor = [&](const Team& team, const EntryRules& rules, Survey& survey) {
    survey_source(team, inputs.source, rules, survey);
  };
  inputs.source.processes->guard([&] {
    run_job(job, *make_backend(inputs), narrow, surveyor, inputs.loss.beta,
            inputs.loss.custom != nullptr);
  });
}

}  // namespace somnmf::detail
