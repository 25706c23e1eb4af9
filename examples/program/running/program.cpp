// The course of a command: flags, input, the fit, output.
#include <csignal>
#include <iostream>
#include <optional>
#include <somnmf/front/run.hpp>

#include "flags/flags.hpp"
#include "flags/table_flags.hpp"
#include "output/describe.hpp"
#include "output/output.hpp"
#include "output/printing.hpp"
#include "running/commands.hpp"
#include "running/failure.hpp"
#include "running/race.hpp"
#include "running/terminal.hpp"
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

/// A remedy is named only if this run could take it.
std::string memory_advice(const Settings& settings, bool mpi) {
  const bool weighted = !settings.weights.empty() || !settings.uncertainties.empty();
  const bool streams = settings.ranks.empty() && settings.command != front::kCompare &&
                       !settings.unmix && !mpi && !weighted && settings.input != "-";
  Labels remedies;
  if (!settings.single_precision) remedies.emplace_back("--precision float");
  if (streams) remedies.emplace_back(settings.memory > 0 ? "a smaller --memory" : "--memory");
  if (mpi && shares_columns(settings)) remedies.emplace_back("more machines");
  if (settings.rank > 1) remedies.emplace_back("a lower rank");
  if (settings.ranks.size() > 1) remedies.emplace_back("lower ranks");
  return remedies.empty() ? "" : ": try " + front::alternatives(remedies);
}

/// Puts the findings in the program's words, and numbers what has no name.
void put_in_words(Settings& settings, Outcome& outcome) {
  for (auto& [kind, sentence] : outcome.findings) {
    sentence = with_flags(sentence);
    if (kind != "unconverged" || settings.online_batch == 0 || outcome.fit.stop == Stop::Cancelled)
      continue;
    sentence =
        join("An online fit ends after its passes, converged or not; its KKT residual is ",
             rounded(outcome.fit.kkt_residual, 2), ". A fit with --warm-start goes on from it.");
  }
  outcome.component_names = numbered("Component", outcome.component_names, outcome.fit.W.cols());
  outcome.reference_names =
      numbered("Reference", settings.component_names["reference"], settings.reference.cols());
}

void run_command(Settings& settings, const Processes& processes, std::ostream& out) {
  if (!settings.out.empty()) processes.on_first([&] { prepare_output(settings); });
  Dataset dataset;
  processes.agree([&] {
    const Processes alone;
    open_inputs(settings, shares_columns(settings) ? processes : alone, dataset);
    const io::Info& info = dataset.info;
    out << input_name(settings) << ": " << info.rows << " x " << info.columns << ", "
        << printable(info.description) << std::endl;
    for (const std::string& note : dataset.notes) out << printable(note) << std::endl;
    check_against_input(settings, info);
    front::prepare(settings, info.rows, info.columns);
  });
  if (settings.options.threads == 0) {
    settings.options.threads = processes.default_threads();
    if (const std::string note = processes.idle_cores_note(); !note.empty())
      out << note << std::endl;
  }
  if (settings.command == front::kCompare) return run_race(settings, dataset, out);

  Outcome outcome = compute(settings, processes, dataset, out);
  if (settings.is_part()) {
    const Pieces& pieces = settings.ensemble.pieces;
    out << "Part " << pieces.part << " of " << pieces.parts << " is in "
        << printable(settings.checkpoint)
        << "; a run without --part and --parts merges the parts\n";
    return;
  }
  if (outcome.assignment) settings.loss.beta = outcome.assignment->beta;
  outcome.row_labels = std::move(dataset.info.row_labels);
  outcome.column_labels = std::move(dataset.info.column_labels);
  outcome.description = std::move(dataset.info.description);
  outcome.notes = std::move(dataset.notes);
  for (const std::string& warning : dataset.info.warnings)
    outcome.findings.push_back({"input", warning});
  outcome.processes = processes.count();
  dataset = {};

  processes.on_first([&] {
    front::arrange(settings, outcome);
    put_in_words(settings, outcome);
    print_outcome(out, settings, outcome);
    if (!settings.out.empty()) out << write_output(settings, outcome) << std::endl;
  });
}

}  // namespace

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
    std::string message = with_flags(failure.what());
    if (settings && message == kOutOfMemory)
      message += memory_advice(*settings, processes.uses_mpi());
    if (processes.is_first() || !failure.shared) complain(message);
    if (!failure.shared) processes.abandon(failure.status);
    return failure.status;
  }
}

}  // namespace somnmf::cli
