#include "running/commands.hpp"

#include <chrono>
#include <numeric>
#include <optional>

#include "running/checkpointer.hpp"
#include "running/failure.hpp"
#include "running/online.hpp"
#include "running/review.hpp"
#include "running/terminal.hpp"

namespace somnmf::cli {
namespace {

Outcome transform(const Dataset& dataset, Task& task) {
  const Eigen::MatrixXd W = std::exchange(task.options.w0, {});
  Outcome outcome = dataset.visit([&](const auto& V) {
    return outcome_of(solve_h(V, W, task.loss, task.solver, task.watched()));
  });
  task.options.fixed_w.resize(W.cols());
  std::iota(task.options.fixed_w.begin(), task.options.fixed_w.end(), 0);
  return outcome;
}

void take_curves(RankSelection selection, Outcome& outcome) {
  outcome.rank_curve = std::move(selection.curve);
  outcome.rank_scores = std::move(selection.scores);
  outcome.rank_warnings = std::move(selection.warnings);
}

Outcome choose_rank(const Settings& settings, const Processes& processes, const Dataset& dataset,
                    Task& task) {
  RankSelection selection = dataset.visit_held([&](const auto& V) {
    return select_rank(V, settings.ranks, task.loss, task.solver, task.options, settings.hold_out,
                       task.watcher);
  });
  task.rank = selection.curve.empty() ? settings.ranks.front() : selection.suggested_rank;
  Outcome outcome = processes.fit(dataset, task);
  take_curves(std::move(selection), outcome);
  return outcome;
}

Outcome find_consensus(const Settings& settings, const Processes& processes, const Dataset& dataset,
                       const Task& task) {
  Consensus agreed;
  processes.agree([&] {
    agreed = dataset.visit_held([&](const auto& V) {
      return detail::analysis::consensus_among(processes.group(), V, settings.ranks, task.loss,
                                               task.solver, task.options, settings.ensemble,
                                               task.watcher);
    });
  });
  if (agreed.fits.empty()) {
    throw Failure("cancelled before the first rank was finished; nothing was written", kFailed,
                  true);
  }
  const ConsensusFit& found = agreed.suggested();
  Outcome outcome = outcome_of(found.fit);
  outcome.stability = found.stability;
  outcome.kept_runs = found.kept_runs;
  outcome.w_low = found.w_low;
  outcome.w_high = found.w_high;
  outcome.resample = agreed.resample;
  for (const ConsensusFit& at : agreed.fits) {
    const double sum = std::accumulate(at.stability.begin(), at.stability.end(), 0.0);
    outcome.agreement.push_back({at.rank, at.fit.loss, detail::analysis::least_stability(at),
                                 sum / at.rank, at.cophenetic});
  }
  const std::size_t ranks = settings.ranks.size();
  if (ranks > 1 && agreed.held_out.curve.size() < ranks) outcome.fit.stop = Stop::Cancelled;
  take_curves(std::move(agreed.held_out), outcome);
  outcome.rank_warnings = std::move(agreed.warnings);
  return outcome;
}

Outcome call_library(const Settings& settings, const Processes& processes, const Dataset& dataset,
                     Task& task) {
  if (settings.command == Command::Transform) return transform(dataset, task);
  if (settings.command == Command::Rank) return choose_rank(settings, processes, dataset, task);
  if (settings.command == Command::Consensus) {
    return find_consensus(settings, processes, dataset, task);
  }
  if (settings.online_batch > 0) return fit_online(settings, dataset, task);
  return processes.fit(dataset, task);
}

}  // namespace

Outcome compute(const Settings& settings, const Processes& processes, const Dataset& dataset,
                Task task, std::ostream& out) {
  std::optional<Checkpointer> checkpointer;
  if (!settings.checkpoint.empty()) checkpointer.emplace(settings, processes, dataset, task);
  const int resumed = checkpointer ? checkpointer->resumed_iterations() : 0;
  if (resumed > 0) out << "Resuming after iteration " << resumed << std::endl;

  ProgressBar bar(out.good(), settings.online_batch > 0 ? settings.online_passes()
                                                        : settings.options.max_iterations);
  task.watcher = [&](Tally tally) {
    tally.iteration += resumed;
    bar.show(tally);
    return !interrupted();
  };
  if (checkpointer) {
    task.options.callback = [&](const Progress& progress) {
      checkpointer->after_iteration(progress);
      return true;
    };
  }
  catch_interrupts();
  const auto began = std::chrono::steady_clock::now();
  Outcome outcome = call_library(settings, processes, dataset, task);
  if (settings.restarts > 1 || !settings.ranks.empty()) {
    outcome.fit.seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  }

  const Processes alone;
  const Processes& holders = shares_columns(settings) ? processes : alone;
  // After an interrupt, the results should be on the disk at once.
  if (outcome.fit.stop != Stop::Cancelled) {
    outcome.quality = measure_quality(settings, holders, dataset, task, outcome.fit);
  }
  outcome.fit.H = holders.gather(std::move(outcome.fit.H));
  if (checkpointer) checkpointer->finish(outcome);
  return outcome;
}

}  // namespace somnmf::cli
