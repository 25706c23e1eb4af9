#pragma once

#include "somnmf/front/assigning.hpp"
#include "somnmf/front/batches.hpp"
#include "somnmf/front/components.hpp"
#include "somnmf/front/findings.hpp"
#include "somnmf/front/model.hpp"
#include "somnmf/front/race.hpp"
#include "somnmf/solve.hpp"
#include "somnmf/unmix.hpp"

// From a request to an outcome. `run` takes all the steps; a front end that shares V among
// processes, or saves checkpoints, takes them one by one.
namespace somnmf::detail::front {

template <class Data>
inline constexpr bool kInBlocks = false;
template <class Matrix>
inline constexpr bool kInBlocks<ColumnBlocks<Matrix>> = true;

/// Settles what depends on the shape of V, or on several options together.
inline void prepare(Request& request, Index rows, Index columns) {
  Options& options = request.options;
  if (request.normalize && is_on_simplex(options)) {
    refuse({"`normalize` would undo the sums of H that `sum_to_one` and `min_volume` hold at 1"});
  }
  if (request.unmix && (request.restarts > 1 || request.solver.name != "auto")) {
    refuse({"`unmix` has one start and its own solver, so it takes no `restarts` or `solver`"});
  }
  if (request.unmix && !request.batch.empty()) refuse({"`unmix` does not go with `batch`"});
  if (request.batch_w.size() > 0 && request.batch.empty()) refuse({"`batch_w` needs `batch`"});
  if (request.component_names.size() > 1) pair_components(request);
  set_model(request, rows, columns);
  if (request.alpha_w + request.alpha_h == 0) return;
  const Options alphas =
      with_sklearn_penalties({}, std::exchange(request.alpha_w, 0),
                             std::exchange(request.alpha_h, 0), request.l1_ratio, rows, columns);
  for (const auto penalty : {&Options::penalty_w, &Options::penalty_h}) {
    (options.*penalty).l1 += (alphas.*penalty).l1;
    (options.*penalty).l2 += (alphas.*penalty).l2;
  }
}

template <class Scalar>
Outcome outcome_of(Result<Scalar> fit) {
  Outcome outcome;
  outcome.fit = analysis::in_double(std::move(fit));
  return outcome;
}

/// For any V that `factorize` takes.
template <class Data>
Outcome fit(const Request& r, const Data& V) {
  if (r.unmix) refuse({"`unmix` needs all of V in the memory of one process"});
  if (!r.batch.empty()) refuse({"`batch` does not work with this kind of fit"});
  if (r.restarts == 1) {
    Outcome outcome = outcome_of(factorize(V, r.rank, r.loss, r.solver, r.watched()));
    outcome.best_seed = r.options.seed;
    return outcome;
  }
  const auto began = Clock::now();
  auto runs = best_of(r.restarts, V, r.rank, r.loss, r.solver, r.options, r.watcher);
  Outcome outcome = outcome_of(std::move(runs.best));
  outcome.fit.seconds = std::chrono::duration<double>(Clock::now() - began).count();
  outcome.best_seed = runs.best_seed;
  outcome.objectives = std::move(runs.objectives);
  outcome.stability = std::move(runs.stability);
  return outcome;
}

template <class Data>
Outcome compare_ranks(const Request& r, const Data& V, const Processes& processes) {
  if (!r.batch.empty()) {
    return compare_ranks_in_batches(
        r, [&](const Request& whole) { return fit(whole, V); },
        [&](const Request& whole) { return compare_ranks(whole, V, processes); });
  }
  Outcome outcome;
  if (r.command == kRank) {
    outcome.selection = select_rank(V, r.ranks, r.loss, r.solver, r.options, r.hold_out, r.watcher);
  } else {
    outcome.consensus = analysis::consensus_among(processes, V, r.ranks, r.loss, r.solver,
                                                  r.options, r.ensemble, r.watcher);
    outcome.selection = outcome.consensus.held_out;
    if (outcome.consensus.fits.empty()) return outcome;
    outcome.fit = outcome.consensus.suggested().fit;
    outcome.stability = outcome.consensus.suggested().stability;
  }
  const auto& doubts = r.command == kRank ? outcome.selection.warnings : outcome.consensus.warnings;
  for (const std::string& doubt : doubts) outcome.findings.push_back({"rank", doubt});
  const auto fit_at = [&](int rank) {
    if (r.command == kConsensus) return outcome.fit;
    return analysis::in_double(factorize(V, rank, r.loss, r.solver, r.watched()));
  };
  const int suggested =
      r.command == kRank ? outcome.selection.suggested_rank : outcome.consensus.suggested_rank;
  find_correlated_noise(analysis::entries_of(V, r.options.missing), outcome.selection.scores,
                        suggested, fit_at, outcome.findings);
  return outcome;
}

/// With several processes, V and H are this one's columns.
inline FitQuality measure(const Request& request, const analysis::Entries& V,
                          const Eigen::MatrixXd& W, const Eigen::MatrixXd& H,
                          const Processes& processes) {
  Options options = request.options;
  if ((request.command & (kFindsBoth | kQuality)) == 0) {
    std::vector<int>& known = request.command == kSolveW ? options.fixed_h : options.fixed_w;
    known.resize(W.cols());
    std::iota(known.begin(), known.end(), 0);
  }
  const auto under = [&](double beta) {
    return analysis::measure_fit(V, W, H, analysis::Divergence(beta), options, processes);
  };
  FitQuality quality = under(request.loss.beta);
  // Q is a sum of squares under any loss.
  if (request.has_uncertainties && !LossTraits{request.loss.beta}.is_least_squares())
    quality.q = under(2).q;
  if (request.command == kAssign)
    quality.expected_q += static_cast<double>((H.array() == 0).count());
  return quality;
}

/// Calls the analysis that the command asks for. The processes share the runs of a consensus.
template <class Data>
Outcome compute(const Request& r, const Data& V, const Processes& processes) {
  switch (r.command) {
    case kFit:
      if (!r.unmix) return fit(r, V);
      if constexpr (!kInBlocks<Data>) return outcome_of(unmix(V, r.rank, r.loss, r.watched()));
      break;
    case kCompare:
      if constexpr (!kInBlocks<Data>) return race(r, V);
      break;
    case kSolveH:
      return outcome_of(solve_h(V, r.W, r.loss, r.solver, r.watched()));
    case kSolveW:
      return outcome_of(solve_w(V, r.H, r.loss, r.solver, r.watched()));
    case kAssign:
      return assign_samples(r, analysis::entries_of(V, r.options.missing));
    case kQuality: {
      Outcome outcome;
      outcome.quality = measure(r, analysis::entries_of(V, r.options.missing), r.W, r.H, processes);
      return outcome;
    }
    case kRank:
    case kConsensus:
      if constexpr (!kInBlocks<Data>) return compare_ranks(r, V, processes);
  }
  refuse({"this analysis needs V in memory, and not in blocks"});
}

/// V's entries in any orientation: sparse rows would otherwise be copied into columns.
template <class Scalar, class StorageIndex>
analysis::Entries any_entries_of(
    const Eigen::Map<const Eigen::SparseMatrix<Scalar, Eigen::RowMajor, StorageIndex>>& V,
    Missing missing) {
  return analysis::entries_of(V.transpose(), missing);
}
template <class Data>
analysis::Entries any_entries_of(const Data& V, Missing missing) {
  return analysis::entries_of(V, missing);
}

template <class Data>
inline constexpr bool kWeighted = false;
template <class Values, class Weights>
inline constexpr bool kWeighted<Weighted<Values, Weights>> = true;

/// Adds the findings on the outcome's fit, before those on its rank.
template <class Data>
void advise(const Request& request, const Data& V, Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  if (fit.W.size() == 0 || outcome.assignment) return;
  const Missing missing = request.options.missing;
  const bool finds_both = (request.command & kFindsBoth) != 0;
  Findings found;
  find_early_stop(fit, found);
  for (const std::string& warning : fit.warnings) found.push_back({"fit", warning});
  if (finds_both) find_dead_components(request, fit, found);
  find_idle_penalty(request, found);
  // After an interrupt, the results should come at once.
  if (fit.stop != Stop::Cancelled && (kWeighted<Data> || missing != Missing::None)) {
    find_wild_predictions(analysis::entries_of(V, missing), fit, found);
  }
  if (finds_both && LossTraits{request.loss.beta}.is_least_squares() && !kWeighted<Data> &&
      missing != Missing::Unstored) {
    find_loud_counts([&] { return any_entries_of(V, missing); }, fit, found);
  }
  outcome.findings.insert(outcome.findings.begin(), found.begin(), found.end());
}

/// Each of the processes has all of V.
template <class Data>
Outcome run(Request& request, const Data& V, Index rows, Index columns,
            const Processes& processes = {}) {
  prepare(request, rows, columns);
  std::optional<Request> with_batches;
  if (!request.batch.empty()) {
    find_batches(with_batches.emplace(request), analysis::entries_of(V, request.options.missing), 0,
                 columns);
  }
  const Request& whole = with_batches ? *with_batches : request;
  Outcome outcome = compute(whole, V, processes);
  advise(whole, V, outcome);
  split_batches(whole, outcome);
  arrange(request, outcome);
  return outcome;
}

}  // namespace somnmf::detail::front
