#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "somnmf/analysis/entries.hpp"
#include "somnmf/analysis/many_fits.hpp"
#include "somnmf/analysis/matching.hpp"
#include "somnmf/factorize.hpp"

namespace somnmf {

/// The outcome of `best_of`.
template <class Scalar>
struct Restarts {
  /// The run with the lowest objective.
  Result<Scalar> best;
  std::uint64_t best_seed = 0;
  /// The final objective of each run, in the order of their seeds.
  std::vector<double> objectives;
  /// For each column of `best.W`, its mean cosine with its match in the other runs: 1 if every run
  /// found it, and 0 if it is dead. Empty after a single run.
  std::vector<double> stability;
};

namespace detail::analysis {

inline void check_start_varies(int rank, const Options& options) {
  const bool given = options.w0.cols() == rank && options.h0.rows() == rank && rank > 0;
  if (given || options.start == Start::Nndsvd || options.start == Start::NndsvdA ||
      options.start == Start::Spa) {
    refuse(
        {"restarts need a start that differs by seed: use the random, scaled or nndsvdar start, "
         "and do not give both w0 and h0 in full"});
  }
}

/// The first run is the caller's own. The default start may hardly differ by seed, so the others
/// start at random.
inline void seed_run(int run, Options& options) {
  options.seed += run;
  if (run > 0 && options.start == Start::Auto) options.start = Start::Random;
}

template <class Matrix>
std::vector<double> stability(const std::vector<Matrix>& runs, std::size_t best) {
  if (runs.size() < 2) return {};
  std::vector<double> scores(runs[best].cols(), 0);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    if (run == best) continue;
    const Matrix cosines = dot_products(runs[best], runs[run]);
    const std::vector<int> match = best_matching(cosines);
    for (int r = 0; r < cosines.rows(); ++r) scores[r] += std::min(cosines(r, match[r]), 1.0);
  }
  for (double& score : scores) score /= static_cast<double>(runs.size() - 1);
  return scores;
}

/// `fit` makes one run, on the `shared` V or alone.
template <class Scalar>
Restarts<Scalar> restart(int runs, FunctionRef<Result<Scalar>(const Options&, bool alone)> fit,
                         Index size, int stacked, const Options& options, const Watcher& watcher) {
  struct Leader {
    int run = -1;
    Result<Scalar> fit;
  };
  ManyFits fits(options, watcher, runs, size);
  std::vector<Leader> leaders(fits.threads());
  const auto challenge = [](Leader& leader, int run, Result<Scalar>& result) {
    const double lead = leader.fit.objective;
    if (leader.run < 0 || result.objective < lead ||
        (result.objective == lead && run < leader.run)) {
      leader = {run, std::move(result)};
    }
  };
  Restarts<Scalar> restarts;
  restarts.objectives.resize(runs);
  std::vector<Eigen::MatrixXd> found(runs);
  // Sharing can change the rounding, and the best run must then be repeated. Few would not pay
  // that.
  constexpr int kFewestShared = 16;
  const bool shares = runs >= kFewestShared && !options.callback;
  const auto make = [&](int run, Options seeded, bool alone) {
    seed_run(run, seeded);
    return fit(seeded, alone);
  };
  const auto job = [&](int run, int worker, const Options& given) {
    Result<Scalar> result = make(run, given, run == 0 || !shares);
    const Stop stop = result.stop;
    restarts.objectives[run] = result.objective;
    found[run] = directions(result);
    challenge(leaders[worker], run, result);
    return stop;
  };
  fits.run(runs, job, shares ? stacked : 1);

  while (found.back().size() == 0) found.pop_back();
  restarts.objectives.resize(found.size());
  Leader best;
  for (Leader& leader : leaders) {
    if (leader.run >= 0) challenge(best, leader.run, leader.fit);
  }
  // A single call with `best_seed` is to give the same bits.
  std::vector<char> made_alone(found.size(), fits.changed_rounding() ? 0 : 1);
  made_alone[0] = 1;
  std::vector<double>& objectives = restarts.objectives;
  for (int run = best.run; !fits.cancelled() && (run != best.run || !made_alone[run]);) {
    Result<Scalar> repeated = make(run, fits.watched(), true);
    if (repeated.stop == Stop::Cancelled) break;
    objectives[run] = repeated.objective;
    made_alone[run] = 1;
    best = {run, std::move(repeated)};
    run = static_cast<int>(std::min_element(objectives.begin(), objectives.end()) -
                           objectives.begin());
  }
  restarts.best = std::move(best.fit);
  restarts.best_seed = options.seed + best.run;
  restarts.stability = stability(found, best.run);
  return restarts;
}

}  // namespace detail::analysis

/// Calls `factorize` with the seeds `options.seed`, `options.seed + 1`, ... and keeps the best run.
/// The first run is exactly `factorize`'s; in the others, `Start::Auto` means `Start::Random`.
/// Limits apply to each run, and none begins after one is cancelled.
template <class Data, class Loss, class Solver>
Restarts<typename Data::Scalar> best_of(int runs, const Data& V, int rank, const Loss& loss,
                                        const Solver& solver, const Options& options = {},
                                        const Watcher& watcher = {}) {
  namespace analysis = detail::analysis;
  if (runs < 1) detail::refuse({"runs must be at least 1, not ", runs});
  if (runs > 1) analysis::check_start_varies(rank, options);
  const auto fit = [&](const Options& seeded, bool alone) {
    return alone ? factorize(V, rank, loss, solver, seeded)
                 : factorize(analysis::shared(V), rank, loss, solver, seeded);
  };
  const Eigen::Index size = analysis::stored_size(&V);
  const double beta = detail::erase_loss<typename Data::Scalar>(loss).beta;
  const int stacked = analysis::kShareable<Data> ? analysis::fits_in_a_stack(beta, size, rank) : 1;
  return analysis::restart<typename Data::Scalar>(runs, fit, size, stacked, options, watcher);
}

template <class Data, class Loss>
auto best_of(int runs, const Data& V, int rank, const Loss& loss, const Options& options = {}) {
  return best_of(runs, V, rank, loss, Auto{}, options);
}

template <class Data>
auto best_of(int runs, const Data& V, int rank, const Options& options = {}) {
  return best_of(runs, V, rank, Frobenius{}, Auto{}, options);
}

}  // namespace somnmf
