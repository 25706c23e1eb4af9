// The course of a command: flags, input, the fit, output.
#include <csignal>
#include <iostream>
#include <optional>
#include <somnmf/select/select.hpp>

#include "checkpointer.hpp"
#include "describe.hpp"
#include "failure.hpp"
#include "flags.hpp"
#include "given_factors.hpp"
#include "output.hpp"
#include "processes.hpp"
#include "terminal.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

void check_against_input(const Settings& settings, const io::Info& info) {
  const Eigen::Index pixels = settings.image.pixels();
  if (pixels > 0 && pixels != info.rows && pixels != info.columns) {
    throw std::invalid_argument(join("--image-shape: ", pixels, " pixels match neither the ",
                                     info.rows, " rows nor the ", info.columns, " columns"));
  }
  if (settings.only_stored && !info.sparse) {
    throw std::invalid_argument("--only-stored needs a sparse file: for a table, use --missing");
  }
}

Task make_task(const Settings& settings, const io::Info& info) {
  Task task{settings.rank, settings.restarts, BetaDivergence{settings.beta},
            NamedSolver{settings.solver}, settings.options};
  Options& options = task.options;
  if (settings.reading.missing) options.missing = Missing::Nan;
  if (settings.only_stored) options.missing = Missing::Unstored;
  if (!settings.warm_start.empty()) options.scaling = false;
  const Options alphas = with_sklearn_penalties({}, settings.alpha_w, settings.alpha_h,
                                                settings.l1_ratio, info.rows, info.columns);
  for (const auto penalty : {&Options::penalty_w, &Options::penalty_h}) {
    (options.*penalty).l1 += (alphas.*penalty).l1;
    (options.*penalty).l2 += (alphas.*penalty).l2;
  }
  return task;
}

Outcome transform(const Dataset& dataset, Task& task) {
  const Eigen::MatrixXd W = std::exchange(task.options.w0, {});
  return dataset.visit([&](const auto& V) {
    return outcome_of(solve_h(V, W, task.loss, task.solver, task.options));
  });
}

Outcome choose_rank(const Settings& settings, const Processes& processes, const Dataset& dataset,
                    Task& task) {
  const RankSelection selection = dataset.visit_held([&](const auto& V) {
    return select_rank(V, settings.ranks, task.loss, task.solver, task.options, settings.hold_out);
  });
  task.rank = selection.curve.empty() ? settings.ranks.front() : selection.suggested_rank;
  Outcome outcome = processes.fit(dataset, task);
  outcome.rank_curve = selection.curve;
  return outcome;
}

/// Runs the library under the progress bar, the interrupts and the checkpoints.
Outcome compute(const Settings& settings, const Processes& processes, const Dataset& dataset,
                Task task, std::ostream& out) {
  std::optional<Checkpointer> checkpointer;
  if (!settings.checkpoint.empty()) checkpointer.emplace(settings, processes, dataset, task);
  const int resumed = checkpointer ? checkpointer->resumed_iterations() : 0;
  if (resumed > 0) out << "Resuming after iteration " << resumed << std::endl;

  const auto trials = static_cast<long long>(settings.ranks.size()) * settings.hold_out.repeats;
  ProgressBar bar(out.good(), trials + settings.restarts, settings.options.max_iterations);
  task.options.callback = [&](const Progress& progress) {
    bar.show(resumed + progress.iteration, progress.loss);
    if (checkpointer) checkpointer->after_iteration(progress);
    return !interrupted();
  };
  catch_interrupts();
  if (settings.command == Command::Transform) return transform(dataset, task);
  if (settings.command == Command::Rank) return choose_rank(settings, processes, dataset, task);
  Outcome outcome = processes.fit(dataset, task);
  outcome.fit.H = processes.gather(std::move(outcome.fit.H));
  if (checkpointer) checkpointer->finish(outcome);
  return outcome;
}

void arrange_components(const Settings& settings, Outcome& outcome) {
  if (settings.normalize) normalize_components(outcome.fit, settings.options);
  if (settings.order) {
    const std::vector<int> former = order_components(outcome.fit, settings.options);
    const std::vector<double> scores = outcome.stability;
    for (std::size_t r = 0; r < scores.size(); ++r) outcome.stability[r] = scores[former[r]];
  }
  outcome.shares = explained_shares(outcome.fit);
}

void run_command(const Settings& settings, const Processes& processes, std::ostream& out) {
  if (!settings.out.empty()) processes.on_first([&] { prepare_output(settings); });
  GivenFactors given;
  Dataset dataset;
  std::optional<Task> task;
  processes.agree([&] {
    given = read_given_factors(settings);
    if (settings.memory > 0) {
      open_out_of_core(settings, std::max<Eigen::Index>(settings.rank, given.W.values.cols()),
                       dataset);
    } else {
      load_dataset(settings, processes, dataset);
    }
    const io::Info& info = dataset.info;
    out << input_name(settings) << ": " << info.rows << " x " << info.columns << ", "
        << info.description << std::endl;
    check_against_input(settings, info);
    task = make_task(settings, info);
    start_from(given, dataset, task->options);
  });

  Outcome outcome = compute(settings, processes, dataset, std::move(*task), out);
  outcome.row_labels = std::move(dataset.info.row_labels);
  outcome.column_labels = std::move(dataset.info.column_labels);
  outcome.processes = processes.count();
  dataset = {};

  processes.on_first([&] {
    outcome.component_names = component_names(given, settings, outcome.fit.W.cols());
    arrange_components(settings, outcome);
    print_outcome(out, settings, outcome);
    for (const std::string& warning : warnings(outcome)) out << warning << '\n';
    if (settings.out.empty()) return;
    const std::string names = write_output(settings, outcome);
    out << "Wrote " << names << " in " << settings.out << std::endl;
  });
}

}  // namespace

Outcome Processes::fit(const Dataset& dataset, const Task& task) const {
  return dataset.visit([&](const auto& V) { return run_task(V, task); });
}

int run_program(int argc, const char* const* argv, const Processes& processes) {
  // A closed pipe or a limit on file size must not end a fit without a word.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::ostream nowhere(nullptr);
  std::ostream& out = processes.is_first() ? std::cout : nowhere;
  try {
    if (const auto settings = parse_flags(argc, argv, processes.uses_mpi(), out)) {
      run_command(*settings, processes, settings->quiet ? nowhere : out);
    }
    return 0;
  } catch (const std::exception&) {
    const Failure failure = current_failure();
    if (processes.is_first() || !failure.shared) complain(failure.what());
    if (!failure.shared) processes.abandon(failure.status);
    return failure.status;
  }
}

}  // namespace somnmf::cli
