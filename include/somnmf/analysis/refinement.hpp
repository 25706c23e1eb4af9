#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "somnmf/analysis/components.hpp"
#include "somnmf/analysis/rotation.hpp"
#include "somnmf/analysis/subject.hpp"

namespace somnmf::detail::analysis {

/// Whether the objective depends on how a component's scale is split between W and H.
inline bool scale_matters(const Options& options) {
  bool matters = is_on_simplex(options);
  for (const Penalty& penalty : {options.penalty_w, options.penalty_h}) {
    matters = matters || penalty.l1 > 0 || penalty.l2 > 0;
  }
  for (const auto* terms : {&options.terms_w, &options.terms_h}) {
    for (const auto& term : *terms) matters = matters || !term->is_relative();
  }
  for (const FeasibleSet* set : {options.set_w.get(), options.set_h.get()}) {
    matters = matters || (set != nullptr && !set->is_cone());
  }
  return matters;
}

/// Whether a penalty or a constraint chooses among the factors that have the same product.
inline bool pins_factors(const Options& options) {
  return scale_matters(options) || options.known_w.size() > 0 || depends_on_places(options) ||
         !options.terms_w.empty() || options.set_w;
}

/// Turns the mean of the runs into a fit of V. Where the factors are not unique, their mean need
/// not be one: it can fit worse than any run. Each step returns a cancelled fit as it is.
template <class Erased>
class Refinement {
 public:
  using Fit = Result<double>;

  Refinement(const Erased& subject, const Eigen::VectorXd& row_precisions, const Options& options)
      : subject_(subject), row_precisions_(row_precisions), options_(options) {}

  /// The H for this W, in which the known components are put back.
  Fit with_h(Eigen::MatrixXd W, std::optional<double> tolerance = {}) const {
    Options fixed = options_;
    fixed.fixed_w.resize(W.cols());
    std::iota(fixed.fixed_w.begin(), fixed.fixed_w.end(), 0);
    for (const int c : options_.fixed_w) W.col(c) = options_.w0.col(c);
    fixed.w0.swap(W);
    if (tolerance) fixed.tolerance = tolerance;
    return subject_.fit(static_cast<int>(fixed.w0.cols()), fixed);
  }

  /// The minimum that lies nearest to this W.
  Fit settled(const Eigen::MatrixXd& W) const {
    Fit coded = with_h(W, kRough);
    if (coded.stop == Stop::Cancelled) return coded;
    return subject_.fit(static_cast<int>(W.cols()), warm_start(coded, options_));
  }

  /// Among the fits that are as good as this one, within the noise, one with sparser factors. A
  /// penalty or a constraint has already made that choice.
  Fit sparsest(Fit fit) const {
    constexpr int kMostRounds = 4;
    constexpr int kMendingIterations = 30;
    const auto rank = static_cast<int>(fit.W.cols());
    std::vector<int> free = unfixed_components(rank, options_);
    if (pins_factors(options_) || rank == 1 || fit.stop == Stop::Cancelled) return fit;
    const double least = fit.objective;
    for (int round = 0; round < kMostRounds; ++round) {
      const Sharpness<Eigen::MatrixXd> sharpness = sharpness_of(fit);
      if (!sharpness.is_known()) break;
      std::vector<double> sizes(rank);
      for (int r = 0; r < rank; ++r) sizes[r] = fit.W.col(r).dot(row_precisions_);
      for (const int dead : fit.dead_components) sizes[dead] = 0;
      SparseRotation<Eigen::MatrixXd> rotation(fit.W, fit.H, sharpness, sizes);
      if (!rotation.sweep(free)) break;
      rotation.sweep(free);

      Options mending = warm_start(fit, options_);
      mending.w0 = rotation.w();
      mending.h0 = rotation.h();
      mending.tolerance = kRough;
      mending.max_iterations = std::min(kMendingIterations, options_.max_iterations);
      Fit mended = subject_.fit(rank, mending);
      if (mended.stop == Stop::Cancelled) return mended;
      // Noise is worth half a unit of dispersion for each direction of rotation.
      if (mended.objective > least + sharpness.dispersion * rank * (rank - 1) / 2) break;
      fit = std::move(mended);
    }
    return fit;
  }

  /// Of each entry of W, for a fixed H. None is above its column's sum, and all are zero if the fit
  /// is exact.
  Eigen::MatrixXd standard_errors(const Fit& fit) const {
    const Sharpness<Eigen::MatrixXd> sharpness = sharpness_of(fit);
    Eigen::MatrixXd errors = Eigen::MatrixXd::Zero(fit.W.rows(), fit.W.cols());
    for (Index r = 0; r < errors.cols() && sharpness.is_known(); ++r) {
      errors.col(r) = sharpness.w.col(r).cwiseInverse().cwiseMin(fit.W.col(r).sum());
    }
    return errors;
  }

 private:
  Sharpness<Eigen::MatrixXd> sharpness_of(const Fit& fit) const {
    return {subject_.entries, subject_.divergence.beta(), fit.W, fit.H, fit.loss};
  }

  /// The tolerance of a fit that another will follow.
  static constexpr double kRough = 1e-3;

  const Erased& subject_;
  const Eigen::VectorXd& row_precisions_;
  const Options& options_;
};

}  // namespace somnmf::detail::analysis
