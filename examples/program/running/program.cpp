// The course of a command: flags, input, the fit, output.
#include <csignal>
#include <iostream>
#include <optional>
#include <somnmf/analysis/analyses.hpp>

#include "files/given_factors.hpp"
#include "flags/flags.hpp"
#include "output/advice.hpp"
#include "output/describe.hpp"
#include "output/output.hpp"
#include "output/printing.hpp"
#include "running/commands.hpp"
#include "running/failure.hpp"
#include "running/review.hpp"
#include "running/terminal.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

const Labels kIntervalNames{"W_low", "W_high"};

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

void run_command(Settings& settings, const Processes& processes, std::ostream& out) {
  const bool has_intervals = settings.command == Command::Consensus;
  if (!settings.out.empty()) {
    processes.on_first(
        [&] { prepare_output(settings, has_intervals ? kIntervalNames : Labels{}); });
  }
  GivenFactors given;
  Dataset dataset;
  std::optional<Task> task;
  processes.agree([&] {
    const Processes alone;
    given = open_inputs(settings, shares_columns(settings) ? processes : alone, dataset);
    const io::Info& info = dataset.info;
    out << input_name(settings) << ": " << info.rows << " x " << info.columns << ", "
        << printable(info.description) << std::endl;
    for (const std::string& note : dataset.notes) out << printable(note) << std::endl;
    check_against_input(settings, info);
    task = make_task(settings, info);
    start_from(given, dataset, task->options);
  });
  if (task->options.threads == 0) {
    task->options.threads = processes.default_threads();
    if (const std::string note = processes.idle_cores_note(); !note.empty())
      out << note << std::endl;
  }

  Outcome outcome = compute(settings, processes, dataset, std::move(*task), out);
  outcome.row_labels = std::move(dataset.info.row_labels);
  outcome.column_labels = std::move(dataset.info.column_labels);
  outcome.description = std::move(dataset.info.description);
  outcome.notes = std::move(dataset.notes);
  outcome.file_warnings = std::move(dataset.info.warnings);
  outcome.processes = processes.count();
  dataset = {};

  processes.on_first([&] {
    arrange_components(settings, given, outcome);
    print_outcome(out, settings, outcome);
    if (settings.out.empty()) return;
    std::vector<ExtraTable> extras;
    if (has_intervals)
      extras = {{kIntervalNames[0], outcome.w_low}, {kIntervalNames[1], outcome.w_high}};
    const std::string names = write_output(settings, outcome, extras);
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
  std::optional<Settings> settings;
  try {
    settings = parse_flags(argc, argv, processes.uses_mpi(), out);
    if (settings) run_command(*settings, processes, settings->quiet ? nowhere : out);
    return 0;
  } catch (const std::exception&) {
    const Failure failure = current_failure();
    std::string message = failure.what();
    if (settings && message == kOutOfMemory)
      message += memory_advice(*settings, processes.uses_mpi());
    if (processes.is_first() || !failure.shared) complain(message);
    if (!failure.shared) processes.abandon(failure.status);
    return failure.status;
  }
}

}  // namespace somnmf::cli
