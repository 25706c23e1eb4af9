#include "flags/flags.hpp"

#include <list>
#include <set>

#include "flags/file_flags.hpp"
#include "flags/flag_values.hpp"
#include "flags/help.hpp"
#include "flags/table_flags.hpp"
#include "output/describe.hpp"

namespace somnmf::cli {
namespace {

using Text = const std::string&;

using front::Command;
using front::Group;

/// An online fit has a method of its own, to which most flags before these mean nothing.
void add_online_flags(FlagSet& flags, Settings& s) {
  const std::set<std::string> groups{"Model", "Start", "Solver", "Stopping"};
  const std::set<std::string> taken{"loss", "l1-ratio",  "fix-w",   "seed",           "start",
                                    "w0",   "precision", "threads", "instruction-set"};
  CLI::Option* const online =
      flags.number("--online", s.online_batch, 1, "Learn W from batches of so many columns");
  flags.number("--passes", s.passes, 1, "Over all columns, in an online fit [3]")->needs(online);
  for (CLI::Option* const flag : flags.command().get_options()) {
    if (groups.count(flag->get_group()) > 0 && taken.count(flag->get_lnames().back()) == 0)
      online->excludes(flag);
  }
  online->excludes("--missing", "--only-stored", "--weights", "--uncertainties", "--restarts",
                   "--checkpoint", "--unmix", "--batch");
}

void add_long_run_flags(FlagSet& flags, Settings& s, Command command) {
  if (command == front::kCompare) return;
  flags.group("Long runs");
  if (command == front::kConsensus) {
    flags.path("--checkpoint", "DIR", s.checkpoint, "Keep each fit here, and repeat none that is");
  }
  if ((command & front::kComparesRanks) != 0) return;
  const auto memory = [&s](Text text) { s.memory = parse_size(text); };
  flags.word("--memory", "SIZE", nullptr, memory, "Read V in blocks, to stay within 512M, 4G, ...");
  if (command != front::kFit) return;
  CLI::Option* const file =
      flags.path("--checkpoint", "FILE", s.checkpoint, "Save here, and resume if it exists");
  flags.number("--checkpoint-every", s.checkpoint_seconds, 0, "Seconds between saves [60]")
      ->needs(file);
  add_online_flags(flags, s);
}

void add_image_flags(FlagSet& flags, Settings& s) {
  const auto shape = [&s](Text text) { parse_image_shape(text, s.image); };
  flags.word("--image-shape", "HxW", nullptr, shape,
             "Draw and smooth columns of W, or rows of H, as images");
  flags.either("--image-order", "row", "column", s.image.by_column, "How the pixels run");
}

void add_display_flags(FlagSet& flags, Settings& s, Command command) {
  if (command != front::kCompare) add_format_flag(flags, s);
  flags.toggle("--no-report", s.report, false, "Do not write report.html");
  flags.toggle("--quiet", s.quiet, true, "Print only errors");
}

void add_flags(FlagSet& flags, Settings& s, Command command) {
  const auto section = [&](const char* title, Group group) {
    flags.group(title);
    add_table_flags(flags, s, command, group);
  };
  s.command = command;  // Some defaults depend on it.
  flags.group("Options");
  add_input_argument(flags, s);
  flags.path("--out", "DIR", s.out, "The folder for the results")
      ->required((command & front::kComparesRanks) == 0);
  if (command == front::kConsensus) {
    flags.toggle("--resample", s.resample, true,
                 "Each run on a resampled V: Poisson for counts, else by columns");
  }
  if ((command & (front::kFindsBoth | front::kSolveH)) != 0) {
    flags.path("--batch", "FILE|NAME", s.batch_source,
               "Each column's batch: a file of labels, or a column of the .h5ad's obs");
  }
  section("Options", Group::Call);
  add_input_flags(flags, s);
  add_image_flags(flags, s);
  section("Model", Group::Model);
  section("Start", Group::Start);
  if (command == front::kFit) {
    flags.path("--warm-start", "DIR", s.warm_start, "Go on from the fit in this folder")
        ->excludes("--w0", "--h0");
  }
  section("Solver", Group::Solver);
  flags.either("--precision", "double", "float", s.single_precision, "Of V and the factors");
  section("Stopping", Group::Stopping);
  add_long_run_flags(flags, s, command);
  section("Output", Group::Output);
  add_display_flags(flags, s, command);
  flags.command().callback([&s, &flags, command] {
    s.command = command;
    s.has_uncertainties = !s.uncertainties.empty();
    if (s.resample && s.ensemble.resample == Resample::None) s.ensemble.resample = Resample::Auto;
    s.record = flags.record().dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  });
}

void check_combinations(const Settings& s, bool mpi) {
  const auto refuse_if = [](bool clash, const char* message) {
    if (clash) throw std::invalid_argument(message);
  };
  refuse_if(s.is_part() && s.checkpoint.empty(), "--parts needs --checkpoint, to keep the fits in");
  refuse_if(s.command == front::kConsensus && !s.is_part() && s.out.empty(), "--out is required");
  refuse_if(s.is_part() && !s.out.empty(),
            "--out does not go with --parts: a last run without them writes the result");
  refuse_if(s.memory > 0 && mpi, "--memory does not work with MPI: start more processes instead");
  refuse_if(
      s.memory > 0 && !s.weights.empty(),
      "--memory does not work with --weights: store hidden entries as NaN, and use --missing");
  refuse_if(s.unmix && (mpi || s.memory > 0 || !s.checkpoint.empty()),
            "--unmix does not work with MPI, --memory or --checkpoint: use --min-volume");
  refuse_if(s.command == front::kCompare && s.rank == 0 && s.matrices.at("W").empty(),
            "--rank is required, unless --w gives the components");
  refuse_if(s.online_batch > 0 && mpi, "--online does not work with MPI: use somnmf");
  refuse_if(mpi && !shares_columns(s) && s.input == "-",
            "several processes cannot share standard input: give a file");
  refuse_if(!s.checkpoint.empty() && s.restarts > 1,
            "--checkpoint does not work with --restarts: run each --seed with its own checkpoint");
  refuse_if(!s.options.fixed_w.empty() && s.matrices.at("w0").empty() && s.warm_start.empty(),
            "--fix-w needs the components to hold, from --w0");
  refuse_if(!s.options.fixed_h.empty() && s.matrices.at("h0").empty() && s.warm_start.empty(),
            "--fix-h needs the activations to hold, from --h0");
}

}  // namespace

std::optional<Settings> parse_flags(int argc, const char* const* argv, bool mpi,
                                    std::ostream& out) {
  Settings settings;
  const std::string program = mpi ? "somnmf-mpi" : "somnmf";
  settings.arguments.assign(argv + 1, argv + argc);
  settings.arguments.insert(settings.arguments.begin(), program);

  CLI::App app(kAbout, program);
  app.formatter(std::make_shared<PlainHelp>());
  app.footer(mpi ? kMpiExamples : kProgramExamples);
  app.set_version_flag("--version", program + " " + version());
  app.require_subcommand(0, 1);
  std::list<FlagSet> commands;
  const auto add = [&](Command command, const char* name, const char* about, const char* examples) {
    CLI::App* const parser = app.add_subcommand(name, about)->footer(examples)->group("Commands");
    add_flags(commands.emplace_back(parser), settings, command);
  };
  add(front::kFit, "fit", "Find W and H", mpi ? kMpiExamples : kFitExamples);
  if (!mpi) {
    add(front::kSolveH, "transform", "Find H for a given W", kTransformExamples);
    add(front::kAssign, "assign", "Find the few components of a given W that each column holds",
        kAssignExamples);
    add(front::kRank, "rank", "Choose the rank by held-out entries, and fit it", kRankExamples);
    add(front::kCompare, "compare", "Race solvers from shared starts", kCompareExamples);
  }
  add(front::kConsensus, "consensus",
      "Find the components that many runs agree on, and their number",
      mpi ? kMpiExamples : kConsensusExamples);

  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) throw CLI::RequiredError("A command");
  } catch (const CLI::Success& request) {
    app.exit(request, out);
    return std::nullopt;
  } catch (const CLI::Error& error) {
    const std::string command = app.get_subcommands().empty() ? "" : join(' ', argv[1]);
    throw std::invalid_argument(join(error.what(), " (see '", program, command, " --help')"));
  }
  check_combinations(settings, mpi);
  return settings;
}

}  // namespace somnmf::cli
