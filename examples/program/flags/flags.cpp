#include "flags/flags.hpp"

#include <algorithm>
#include <list>
#include <somnmf/somnmf.hpp>

#include "flags/file_flags.hpp"
#include "flags/flag_set.hpp"
#include "flags/flag_values.hpp"
#include "flags/help.hpp"
#include "output/describe.hpp"

namespace somnmf::cli {
namespace {

using Text = const std::string&;

bool compares_ranks(Command command) {
  return command == Command::Rank || command == Command::Consensus;
}

void add_ensemble_flags(FlagSet& flags, Settings& s) {
  flags.number("--runs", s.ensemble.runs, 2, "Fits per rank");
  flags.toggle("--resample", s.resample, true,
               "Each on a resampled V: Poisson for counts, else by columns");
  const auto kind = [&s](Text text) { s.ensemble.resample = parse_resampling(text); };
  flags.word("--resample-by", "poisson|columns", nullptr, kind, "Resample, and in this way");
}

void add_abundance_flags(FlagSet& flags, Settings& s, Command command) {
  Options& options = s.options;
  flags.toggle("--sum-to-one", options.sum_to_one, true, "Each column of H sums to 1");
  if (command == Command::Transform) return;
  CLI::Option* const volume = flags.toggle("--min-volume", options.min_volume, true,
                                           "That, and a penalty on the volume of W");
  flags.number("--volume-weight", s.volume_weight, 0, "Multiplies that penalty [1]")->needs(volume);
}

void add_model_flags(FlagSet& flags, Settings& s, Command command) {
  flags.group("Model");
  const auto loss = [&s](Text text) { s.beta = parse_loss(text); };
  flags.word("--loss", "LOSS", "frobenius", loss, "frobenius, kl, itakura-saito or a beta");
  const auto penalty = [&](Text suffix, Text factor, Penalty& terms, double& alpha) {
    flags.number("--l1-" + suffix, terms.l1, 0, "Adds X * sum(" + factor + ")");
    flags.number("--l2-" + suffix, terms.l2, 0, "Adds X / 2 * sum(" + factor + "^2)");
    flags.number("--alpha-" + suffix, alpha, 0, "Adds scikit-learn's penalty alpha_" + factor);
  };
  if (command != Command::Transform) penalty("w", "W", s.options.penalty_w, s.alpha_w);
  penalty("h", "H", s.options.penalty_h, s.alpha_h);
  flags.number("--l1-ratio", s.l1_ratio, 0, "The L1 share of the alphas, at most 1");
  add_abundance_flags(flags, s, command);
  if (command != Command::Fit && command != Command::Consensus) return;
  const auto components = [](std::vector<int>& target) {
    return [&target](Text text) {
      for (const int number : parse_list(text)) target.push_back(number - 1);
    };
  };
  flags.word("--fix-w", "LIST", nullptr, components(s.options.fixed_w),
             "Columns of --w0 to hold, from 1: 1,3 or 1:4");
  if (command != Command::Fit) return;
  flags.word("--fix-h", "LIST", nullptr, components(s.options.fixed_h), "Rows of --h0 to hold");
}

void add_start_flags(FlagSet& flags, Settings& s, Command command) {
  flags.group("Start");
  flags.number("--seed", s.options.seed, 0, "Seed of all that is random");
  if (command != Command::Transform) {
    const auto start = [&s](Text text) { s.options.start = parse_start(text); };
    flags.word("--start", "NAME", "auto", start, "random, scaled, nndsvd[a[r]] or spa");
  }
  if (command == Command::Consensus)
    flags.path("--w0", "FILE", s.w0, "Known components, for --fix-w");
  if (compares_ranks(command)) return;
  CLI::Option* const h0 = flags.path("--h0", "FILE", s.h0, "H to start from");
  if (command == Command::Transform) return;
  CLI::Option* const w0 = flags.path("--w0", "FILE", s.w0, "W to start from");
  flags.path("--warm-start", "DIR", s.warm_start, "Go on from the fit in this folder")
      ->excludes(w0, h0);
  flags.number("--restarts", s.restarts, 1, "Keep the best of so many seeds");
}

void add_solver_flags(FlagSet& flags, Settings& s) {
  flags.group("Solver");
  std::string names;
  for (const auto& name : solver_names()) names += join(names.empty() ? "" : ", ", name);
  const auto solver = [&s, names](Text text) {
    const auto known = solver_names();
    if (std::find(known.begin(), known.end(), text) == known.end()) {
      throw std::invalid_argument("'" + text + "' is not one of " + names);
    }
    s.solver = text;
  };
  flags.word("--solver", "NAME", "auto", solver, "One of " + names);
  flags.number("--inner", s.options.inner, 1, "Steps or sweeps per factor update");
  flags.number("--step", s.options.step, 0, "The step gamma, between 0 and 2");
  flags.number("--epsilon", s.options.epsilon, 0, "An absolute floor on the factors");
  flags.either_way("--extrapolation", s.options.extrapolation, "Extrapolate, with restart",
                   "Do not, whatever the solver");
  flags.toggle("--no-safeguard", s.options.safeguard, false, "Allow steps that raise the loss");
  flags.toggle("--no-scaling", s.options.scaling, false, "No column scaling and no warm-up step");
  flags.either("--precision", "double", "float", s.single_precision, "Of V and the factors");
  flags.number("--threads", s.options.threads, 0, "0 takes the cores that the process may use");

  flags.group("Stopping");
  flags.number("--max-iterations", s.options.max_iterations, 0, "0 evaluates the start");
  flags.number("--tolerance", s.options.tolerance, 0, "On the KKT residual; 0 turns it off");
  flags.number("--target-loss", s.options.target_loss, 0, "Stop at this loss");
  flags.number("--time-limit", s.options.time_limit, 0, "Stop after so many seconds");
}

/// An online fit has a method of its own, to which most flags of the solver mean nothing.
void add_online_flags(FlagSet& flags, Settings& s) {
  CLI::Option* const online =
      flags.number("--online", s.online_batch, 1, "Learn W from batches of so many columns");
  flags.number("--passes", s.passes, 1, "Over all columns, in an online fit [3]")->needs(online);
  for (const char* name : {"--missing",        "--only-stored",
                           "--weights",        "--uncertainties",
                           "--l1-w",           "--l2-w",
                           "--alpha-w",        "--l1-h",
                           "--l2-h",           "--alpha-h",
                           "--sum-to-one",     "--min-volume",
                           "--fix-h",          "--h0",
                           "--warm-start",     "--restarts",
                           "--solver",         "--inner",
                           "--step",           "--epsilon",
                           "--extrapolation",  "--no-extrapolation",
                           "--no-safeguard",   "--no-scaling",
                           "--max-iterations", "--tolerance",
                           "--target-loss",    "--time-limit",
                           "--checkpoint"}) {
    online->excludes(name);
  }
}

void add_long_run_flags(FlagSet& flags, Settings& s, Command command) {
  if (compares_ranks(command)) return;
  flags.group("Long runs");
  const auto memory = [&s](Text text) { s.memory = parse_size(text); };
  flags.word("--memory", "SIZE", nullptr, memory, "Read V in blocks, to stay within 512M, 4G, ...");
  if (command == Command::Transform) return;
  CLI::Option* const file =
      flags.path("--checkpoint", "FILE", s.checkpoint, "Save here, and resume if it exists");
  flags.number("--checkpoint-every", s.checkpoint_seconds, 0, "Seconds between saves [60]")
      ->needs(file);
  add_online_flags(flags, s);
}

void add_output_flags(FlagSet& flags, Settings& s, Command command) {
  flags.group("Output");
  add_format_flag(flags, s);
  add_reference_flag(flags, s);
  if (command != Command::Transform) {
    flags.toggle("--normalize", s.normalize, true, "Scale each column of W to sum to 1");
    flags.toggle("--order", s.order, true, "Sort the components by falling share");
  }
  const auto shape = [&s](Text text) { parse_image_shape(text, s.image); };
  flags.word("--image-shape", "HxW", nullptr, shape,
             "Report columns of W, or rows of H, as images");
  flags.either("--image-order", "row", "column", s.image.by_column, "How the pixels run");
  flags.toggle("--no-report", s.report, false, "Do not write report.html");
  flags.toggle("--quiet", s.quiet, true, "Print only errors");
}

void add_flags(FlagSet& flags, Settings& s, Command command) {
  flags.group("Options");
  add_input_argument(flags, s);
  if (command == Command::Fit) {
    flags.number("--rank", s.rank, 1, "The number of components")->required();
  } else if (command == Command::Transform) {
    flags.path("--w", "FILE", s.w0, "The components, M x R")->required();
  } else {
    const auto ranks = [&s](Text text) { s.ranks = parse_list(text); };
    flags.word("--ranks", "LIST", nullptr, ranks, "Such as 2:20, 5:50:5 or 4,8,16")->required();
  }
  if (command == Command::Consensus) add_ensemble_flags(flags, s);
  if (command == Command::Rank) {
    flags.number("--hold-out", s.hold_out.fraction, 0,
                 "The share of entries that a fit does not see");
    flags.number("--repeats", s.hold_out.repeats, 1, "Splits per rank");
  }
  flags.path("--out", "DIR", s.out, "The folder for the results")
      ->required(command != Command::Rank);
  add_input_flags(flags, s);
  add_model_flags(flags, s, command);
  add_start_flags(flags, s, command);
  add_solver_flags(flags, s);
  add_long_run_flags(flags, s, command);
  add_output_flags(flags, s, command);
  flags.command().callback([&s, &flags, command] {
    s.command = command;
    if (s.volume_weight) s.options.volume_weight = *s.volume_weight;
    if (s.resample && s.ensemble.resample == Resample::None) s.ensemble.resample = Resample::Auto;
    s.record = flags.record().dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  });
}

void check_combinations(const Settings& s, bool mpi) {
  const auto refuse_if = [](bool clash, const char* message) {
    if (clash) throw std::invalid_argument(message);
  };
  refuse_if(s.memory > 0 && mpi, "--memory does not work with MPI: start more processes instead");
  refuse_if(
      s.memory > 0 && !s.weights.empty(),
      "--memory does not work with --weights: store hidden entries as NaN, and use --missing");
  refuse_if(s.online_batch > 0 && mpi, "--online does not work with MPI: use somnmf");
  refuse_if(s.normalize && detail::is_on_simplex(s.options),
            "--normalize would undo the sums of H that --sum-to-one and --min-volume hold at 1");
  refuse_if(mpi && !shares_columns(s) && s.input == "-",
            "several processes cannot share standard input: give a file");
  refuse_if(!s.checkpoint.empty() && s.restarts > 1,
            "--checkpoint does not work with --restarts: run each --seed with its own checkpoint");
  refuse_if(!s.options.fixed_w.empty() && s.w0.empty() && s.warm_start.empty(),
            "--fix-w needs the components to hold, from --w0");
  refuse_if(!s.options.fixed_h.empty() && s.h0.empty() && s.warm_start.empty(),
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
  add(Command::Fit, "fit", "Find W and H", mpi ? kMpiExamples : kFitExamples);
  if (!mpi) {
    add(Command::Transform, "transform", "Find H for a given W", kTransformExamples);
    add(Command::Rank, "rank", "Choose the rank by held-out entries, and fit it", kRankExamples);
  }
  add(Command::Consensus, "consensus",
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
