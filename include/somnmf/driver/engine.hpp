#pragma once

#include "somnmf/driver/alternation.hpp"
#include "somnmf/driver/checks.hpp"
#include "somnmf/driver/constrained_start.hpp"
#include "somnmf/driver/monitor.hpp"
#include "somnmf/driver/warnings.hpp"
#include "somnmf/init/unseen.hpp"
#include "somnmf/update/extrapolating_stepper.hpp"

namespace somnmf::detail {

/// Start, iterations and output, for a problem that has been set up.
SOMNMF_COLD inline void solve_problem(const Job& job, Problem& problem, const GivenPair& given,
                                      const Backend& own, const Backend* narrow, bool custom) {
  const Options& options = job.options;
  Stages stages(problem, options, given, own, narrow);
  const Start kind = choose_start(problem, given, options.start);
  History history(job, problem, given);
  std::optional<Pair> x = stages.draft(kind, [&] { return history.is_late(); });

  const Side known = other(stages.objective().sides().front());
  const FactorPtr seen =
      custom ? FactorPtr() : without_unseen(stages.objective(), known, *(*x)[known]);
  const FactorPtr whole = seen ? std::exchange((*x)[known], seen) : seen;
  Plan& plan = stages.plan();
  // Below β = 1 the loss at unseen features swamps the rest, and only MU needs none to steer by.
  if (seen && own.is_auto() && problem.beta < 1) {
    plan = {Mu::kName, own.mu(kPaperInner), false, plan.extrapolation};
  }
  x = scaled_start(stages.objective(), stages.backend(), *x, given, kind, options);
  x = constrained_start(stages.objective(), stages.backend(), *x, given, options);
  problem.pool.trim();

  Monitor monitor(job, history, stages, own.precision);
  for (; x; x = monitor.next_start()) {
    Objective& objective = stages.objective();
    Stepper plain(objective, *plan.update, options.safeguard);
    ExtrapolatingStepper extrapolating(objective, *plan.update, plan.extrapolation,
                                       stages.backend().push, options.safeguard);
    alternate(
        objective, plan.extrapolated ? extrapolating : plain, stages.mu(), *x,
        [&](const Point& point) { return monitor.stops_at(point); }, &job.summary.fallbacks);
  }

  const Point& result = monitor.result();
  if (whole)
    history.amend(stages.objective().evaluate(with(result.x, known, whole), result.exact), 0);
  Summary& summary = job.summary;
  describe_components(stages.objective(), result.x, summary);
  describe_residuals(stages.objective(), result.x, options, summary);
  warn_of_figures(stages.objective(), own, result.x, static_cast<bool>(whole), summary);
  job.deliver(Exporter(problem, given, result.x));
  summary.solver = plan.name;
  summary.start = name_of(kind);
  summary.inner_h = plan.update->inner[kSideH];
  summary.inner_w = plan.update->inner[kSideW];
  summary.seconds = history.seconds();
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
  solve_problem(job, problem, given, own, narrow, custom);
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
