#pragma once

#include "somnmf/front/option.hpp"

namespace somnmf::detail::front {

inline Choice loss_choice(double& beta) {
  const Choice named =
      choice(beta, {{"frobenius", 2}, {"kl", 1}, {"kullback-leibler", 1}, {"itakura-saito", 0}});
  const auto set = [named, &beta](const std::string& text) {
    const auto number = number_in<double>(text);
    if (number) beta = *number;
    return number || named.set(text);
  };
  return {named.expected + ", or a beta", set, named.get};
}

inline Choice loss_choice(Request& r) {
  const Choice loss = loss_choice(r.loss.beta);
  const auto set = [loss, &r](const std::string& text) { return r.is_loss_given = loss.set(text); };
  const auto get = [loss, &r] {
    return r.command == kAssign && !r.is_loss_given ? "none" : loss.get();
  };
  return {loss.expected, set, get};
}

inline Choice solver_choice(std::string& solver) {
  std::vector<std::pair<std::string, std::string>> words;
  for (const std::string& name : solver_names()) words.emplace_back(name, name);
  words.emplace_back("cd", "hals");  // As scikit-learn calls it.
  return choice(solver, words);
}

inline Choice resample_choice(Resample& resample) {
  return choice(resample, {{"none", Resample::None},
                           {"auto", Resample::Auto},
                           {"poisson", Resample::Poisson},
                           {"columns", Resample::Columns},
                           {"blocks", Resample::Blocks}});
}

/// Every option of every front end, bound to the members of `r`. A row gives the program its flag,
/// its help and its entry in the summary, and Python its keyword.
inline std::vector<Option> options_of(Request& r) {
  std::vector<Option> table;
  Group group = Group::Call;
  const auto row = [&](const char* name, Option::Target target, const char* help) -> Option& {
    return table.emplace_back(Option{name, std::move(target), help, group});
  };
  constexpr Dimension kRows = Dimension::Rows, kColumns = Dimension::Columns,
                      kComponents = Dimension::Components;
  Options& o = r.options;

  // clang-format off
  row("rank", &r.rank, "The number of components").from(1).only(kFit | kCompare)
      .required(kFit);
  row("restarts", &r.restarts, "Keep the best of so many seeds").from(1).only(kFit);
  row("W", &r.W, "The components, M x R").over(kRows, kComponents).also("w")
      .only(kSolveH | kQuality | kAssign | kCompare).required(~kCompare);
  row("H", &r.H, "The activations, R x N").over(kComponents, kColumns)
      .only(kSolveW | kQuality).required();
  row("ranks", &r.ranks, "Such as 2:20, 5:50:5 or 4,8,16").only(kComparesRanks).required();
  row("fraction", &r.hold_out.fraction, "The share of entries that a fit does not see").to(1)
      .also("hold_out").only(kRank);
  row("repeats", &r.hold_out.repeats, "Splits per rank").from(1).only(kRank);
  row("runs", &r.ensemble.runs, "Fits per rank").from(2, " runs").only(kConsensus);
  row("resample", resample_choice(r.ensemble.resample), "How each run's V is drawn")
      .also("resample_by").only(kConsensus);
  row("block_size", &r.ensemble.block_size, "Columns in a block; 0 takes it from their correlation")
      .only(kConsensus);
  row("parts", &r.ensemble.pieces.parts, "Split the fits among so many jobs").from(1)
      .only(kConsensus);
  row("part", &r.ensemble.pieces.part, "Which of them this job is").from(1).only(kConsensus);
  row("batch", &r.batch, "Each column's batch, which gets a component of its own").over(kColumns)
      .only(kFindsBoth | kSolveH);
  row("batch_w", &r.batch_w, "Those of an earlier fit; other batches' are learned")
      .over(kRows, kComponents).needs("batch").only(kSolveH);
  row("keep", &r.keep, "Components that any sample may use, by name or from 1").only(kAssign);
  row("strictness", &r.assign.strictness, "More gives fewer components").only(kAssign);
  row("bootstraps", &r.assign.bootstraps, "Redraws of each sample, for intervals").only(kAssign);
  row("confidence", &r.assign.confidence, "The level of the intervals").to(1).only(kAssign);
  row("max_misfit", &r.assign.max_misfit, "Beyond it, a sample is unexplained").only(kAssign);
  row("unmix", &r.unmix, "Find the materials of an unevenly lit image, and their abundances")
      .only(kFit);
  row("solvers", &r.solvers, "Those to race, such as msom,hals; by default the paper's and auto")
      .only(kCompare);
  row("runs", &r.race_runs, "Starts that they share").from(1).only(kCompare);

  group = Group::Model;
  row("loss", loss_choice(r), "The divergence of W H from V").only(kAnyCommand);
  row("missing", choice(o.missing, {{"none", Missing::None}, {"nan", Missing::Nan},
      {"unstored", Missing::Unstored}}), "The entries that are unobserved").only(kAnyCommand);
  row("l1_w", &o.penalty_w.l1, "Adds X * sum(W)").only(kLearnsW);
  row("l2_w", &o.penalty_w.l2, "Adds X / 2 * sum(W^2)").only(kLearnsW);
  row("alpha_w", &r.alpha_w, "Adds scikit-learn's penalty alpha_W").only(kLearnsW);
  row("l1_h", &o.penalty_h.l1, "Adds X * sum(H)");
  row("l2_h", &o.penalty_h.l2, "Adds X / 2 * sum(H^2)");
  row("alpha_h", &r.alpha_h, "Adds scikit-learn's penalty alpha_H");
  row("l1_ratio", &r.l1_ratio, "The L1 share of the alphas").to(1);
  row("sum_to_one", &o.sum_to_one, "Each column of H sums to 1");
  row("min_volume", &o.min_volume, "That, and a penalty on the volume of W").only(kLearnsW);
  row("volume_weight", &o.volume_weight, "Multiplies that penalty").needs("min_volume")
      .only(kLearnsW);
  row("fixed_w", &o.fixed_w, "The columns of `w0` to hold").over(kComponents).also("fix_w")
      .only(kFit | kConsensus | kCompare);
  row("fixed_h", &o.fixed_h, "The rows of `h0` to hold").over(kComponents).also("fix_h").only(kFit);
  row("known_w", &o.known_w, "Entries of W that are known; NaN or empty is free")
      .over(kRows, kComponents).gaps().only(kLearnsW);
  row("known_h", &o.known_h, "Entries of H that are known, likewise")
      .over(kComponents, kColumns).gaps();
  row("unimodal_w", &r.unimodal_w, "Each column of W has one peak").only(kLearnsW);
  row("unimodal_h", &r.unimodal_h, "Each row of H has one peak");
  row("smooth_w", &r.smooth_w, "Penalizes steps along W's columns; 1 is moderate").only(kLearnsW);
  row("smooth_h", &r.smooth_h, "Penalizes steps along H's rows; 1 is moderate");
  row("image_shape", &r.image_shape, "The grid on which to smooth");
  row("graph_h", &r.graph_h, "N x N: penalizes differences between the columns that it joins")
      .over(kColumns, kColumns);
  row("graph_weight", &r.graph_weight, "Multiplies that penalty; 1 is moderate").needs("graph_h");
  row("robust", &o.robust, "Huber's loss, under which outliers count less");
  row("robust_bend", &o.robust_bend, "The scaled residual beyond which they do").needs("robust");
  row("robust_scale", &o.robust_scale, "Of the residuals: 1 with uncertainties, else estimated")
      .needs("robust");

  group = Group::Start;
  row("seed", &o.seed, "Seed of all that is random").only(kAnyCommand);
  row("start", choice(o.start, {{"auto", Start::Auto}, {"random", Start::Random},
      {"scaled", Start::Scaled}, {"nndsvd", Start::Nndsvd}, {"nndsvda", Start::NndsvdA},
      {"nndsvdar", Start::NndsvdAr}, {"spa", Start::Spa}}), "How it is made").only(kLearnsW);
  row("w0", &o.w0, "W to start from, or known components").over(kRows, kComponents)
      .only(kFit | kConsensus | kCompare);
  row("h0", &o.h0, "H to start from").over(kComponents, kColumns).only(kFit | kSolveH | kCompare);

  group = Group::Solver;
  row("solver", solver_choice(r.solver.name), "The update").only(~(kCompare | kAssign));
  row("inner", &o.inner, "Steps or sweeps per factor update").from(1);
  row("step", &o.step, "The step gamma, between 0 and 2");
  row("epsilon", &o.epsilon, "An absolute floor on the factors");
  row("extrapolation", &o.extrapolation, "Extrapolate, with restart");
  row("safeguard", &o.safeguard, "Replace steps that raise the loss");
  row("scaling", &o.scaling, "Scale the start's columns, and take a warm-up step");
  row("threads", &o.threads, "0 takes the cores that the process may use").only(kAnyCommand);
  row("instruction_set", choice(o.instruction_set, {{"best", InstructionSet::Best},
      {"baseline", InstructionSet::Baseline}, {"avx2", InstructionSet::Avx2},
      {"avx512", InstructionSet::Avx512}}), "Of the kernels");

  group = Group::Stopping;
  row("max_iterations", &o.max_iterations, "0 evaluates the start");
  row("tolerance", &o.tolerance, "On the KKT residual; 0 turns it off");
  row("target_loss", &o.target_loss, "Stop at this loss");
  row("time_limit", &o.time_limit, "Stop after so many seconds")
      .to(std::numeric_limits<double>::infinity());

  group = Group::Output;
  row("reference", &r.reference, "Known components, to compare those found with")
      .over(kRows, kComponents).gaps().only(kFindsBoth | kSolveH);
  row("normalize", &r.normalize, "Scale each column of W to sum to 1").only(kFindsBoth);
  row("order", &r.order, "Sort the components by falling share").only(kFindsBoth);
  // clang-format on
  return table;
}

/// Null if there is none. Of rows with one name, it prefers that of the command.
inline const Option* find_option(const std::vector<Option>& table, const std::string& name,
                                 unsigned command = 0) {
  const Option* found = nullptr;
  for (const Option& option : table) {
    if (option.name != name && (option.alias != name || name.empty())) continue;
    if (found == nullptr || (option.commands & command) != 0) found = &option;
  }
  return found;
}

/// The library's sentences name an option as `name` or `name=word`. This puts what
/// `spell(option, word)` returns in its place.
template <class Spell>
std::string worded(std::string text, const Spell& spell) {
  Request unused;
  const std::vector<Option> table = options_of(unused);
  for (std::size_t open = 0, close = 0; (open = text.find('`', open)) != text.npos &&
                                        (close = text.find('`', open + 1)) != text.npos;
       ++open) {
    const std::string mark = text.substr(open + 1, close - open - 1);
    const std::size_t equals = std::min(mark.find('='), mark.size());
    if (const Option* option = find_option(table, mark.substr(0, equals))) {
      text.replace(open, close - open + 1,
                   spell(*option, mark.substr(std::min(equals + 1, mark.size()))));
    }
  }
  return text;
}

}  // namespace somnmf::detail::front
