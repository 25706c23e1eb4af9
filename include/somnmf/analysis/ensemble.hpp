#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "somnmf/analysis/components.hpp"
#include "somnmf/analysis/panel.hpp"
#include "somnmf/analysis/pieces.hpp"
#include "somnmf/analysis/refinement.hpp"
#include "somnmf/analysis/restarts.hpp"

namespace somnmf {

/// The runs that `consensus` makes at each rank.
struct Ensemble {
  int runs = 30;
  Resample resample = Resample::None;
  /// For `Resample::Blocks`. Zero takes it from the correlation of neighbouring columns.
  int block_size = 0;
  Pieces pieces{};
};

namespace detail::analysis {

/// The fit that the runs agree on, which may be a cancelled one.
template <class Erased, class Matrix>
ConsensusFit agree_on(const Panel<Matrix>& panel, const Refinement<Erased>& refinement,
                      bool resampled, const Options& options) {
  // A fit that ends this far above the best run lies in a poorer minimum.
  constexpr double kPoorer = 1.001;
  ConsensusFit found;
  Result<double>& fit = found.fit;
  fit = refinement.settled(panel.mean_w());
  found.rank = static_cast<int>(fit.W.cols());
  const Run<Matrix>& best = panel.best();
  if (!resampled && fit.stop != Stop::Cancelled && fit.objective > kPoorer * best.objective) {
    Result<double> other = refinement.settled(best.W);
    if (other.stop == Stop::Cancelled || other.objective < fit.objective) fit = std::move(other);
  }
  fit = refinement.sparsest(std::move(fit));
  if (fit.stop == Stop::Cancelled) return found;
  for (const int dead : fit.dead_components) fit.W.col(dead).setZero();
  if (!scale_matters(options)) normalize_components(fit, options);
  fit = refinement.with_h(fit.W);
  if (fit.stop == Stop::Cancelled) return found;
  order_components(fit, options);

  panel.judge(found, refinement.standard_errors(fit), resampled);
  for (const int c : options.fixed_w) found.w_low.col(c) = found.w_high.col(c) = fit.W.col(c);
  for (Index r = 0; r < options.known_w.cols(); ++r) {
    for (Index i = 0; i < options.known_w.rows(); ++i) {
      if (!is_nan(options.known_w(i, r))) found.w_low(i, r) = found.w_high(i, r) = fit.W(i, r);
    }
  }
  return found;
}

/// What the ranks of one consensus share. `helper` is the subject with the default solver.
template <class Erased>
struct Study {
  const Erased& subject;
  const Erased& helper;
  int runs;
  Resampling resampling;
  PieceKeeper keeper;
  ManyFits& fits;
  const Processes& processes;

  /// The runs at one rank, or none if one was cancelled.
  std::vector<std::vector<double>> make_runs(int rank) const {
    const Index size = Run<Eigen::MatrixXd>::numbers(subject.entries, rank);
    const auto make = [&](int run, Options seeded) {
      seed_run(run, seeded);
      const std::string name = "rank" + std::to_string(rank) + "-run" + std::to_string(run);
      return keeper.fit(name, Index{run} + rank, size,
                        [&] { return run_member(subject, rank, resampling, seeded); });
    };
    const bool shares = subject.shareable && resampling.kind == Resample::None;
    const int stacked = shares ? fits_in_a_stack(subject.divergence.beta(), subject.size, rank) : 1;
    auto made = fits.collect(runs, processes, make, stacked);
    if (any_cancelled(made)) made.clear();
    return made;
  }

  /// The consensus at one rank, or nothing if a fit was cancelled.
  std::optional<ConsensusFit> consensus_at(int rank, const Eigen::VectorXd& row_precisions) const {
    std::vector<std::vector<double>> made = make_runs(rank);
    if (made.empty()) return std::nullopt;
    const Panel<Eigen::MatrixXd> panel(std::exchange(made, {}), subject.entries, rank,
                                       row_precisions);
    // Every process makes this one fit, and learns whether any was cancelled in it.
    ConsensusFit found;
    made = fits.collect(processes.count(), processes, [&](int /*process*/, const Options& options) {
      const Refinement<Erased> refinement(helper, row_precisions, options);
      found = agree_on(panel, refinement, resampling.kind != Resample::None, options);
      return std::vector<double>(found.fit.stop == Stop::Cancelled ? 0 : 1);
    });
    if (any_cancelled(made)) return std::nullopt;
    return found;
  }
};

}  // namespace detail::analysis
}  // namespace somnmf
