#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/analysis/resample.hpp"
#include "somnmf/assign/stepwise.hpp"

namespace somnmf::detail {

/// A column of V in full. A weight of zero hides its entry, whose value is then zero.
struct Sample {
  std::vector<double> values;
  std::vector<double> weights;
};

/// The statistics of one sample after another: its noise, the components that rise above it, how
/// well they fit, and their bootstrap.
class SampleFit {
 public:
  SampleFit(const Dictionary<double>& W, const EntryLoss<double>& loss,
            const std::vector<int>& kept, double strictness, InstructionSet set)
      : solver_(W, loss, {}, set),
        stepwise_(solver_, kept),
        beta_(loss.beta),
        strictness_(strictness) {}
  SampleFit(const SampleFit&) = delete;
  SampleFit& operator=(const SampleFit&) = delete;

  /// Writes the sample's activities to `h`. The sample must stay while this object is asked about
  /// it.
  void fit(const Sample& sample, double* h) {
    sample_ = &sample;
    weight_unit_ = unit_of<double>(*std::max_element(sample.weights.begin(), sample.weights.end()));
    weighted_ =
        std::any_of(sample.weights.begin(), sample.weights.end(), [](double w) { return w != 1; });
    counts_ = beta_ == 1 && holds_counts(sample);
    std::fill(solver_.x.begin(), solver_.x.end(), 0);
    converged_ = fit_all(sample.values, counts_ ? kRough : Solver::kTolerance);
    unit_ = solver_.f.unit_of_values();
    start_ = solver_.x;
    estimate_dispersion();
    converged_ &= choose(h);
    loss_ = solver_.f.loss > 0 ? solver_.f.loss * solver_.f.unit_of_loss() * weight_unit_ : 0;
    measure_misfit();
  }

  double loss() const { return loss_; }
  double misfit() const { return misfit_; }
  bool converged() const { return converged_; }

  /// Adds noise of the sample's own kind and size to it, and chooses again.
  void refit(analysis::Draws& draws, double* h) {
    redrawn_ = sample_->values;
    for (std::size_t i = 0; i < redrawn_.size(); ++i) {
      const double weight = sample_->weights[i] / weight_unit_;
      if (weight > 0 && dispersion_ > 0)
        redrawn_[i] = unit_ * redraw(draws, redrawn_[i] / unit_, dispersion_ / weight);
    }
    solver_.x = start_;
    fit_all(redrawn_, counts_ ? kRough : Solver::kTolerance);
    choose(h);
  }

 private:
  using Solver = ColumnSolver<double>;
  /// Enough for a fit that only starts the choice, and gauges Poisson noise.
  static constexpr double kRough = 1e-4;
  /// No entry is trusted to more than this share of a typical one: data often comes in float.
  static constexpr double kLeastNoise = 1e-6;

  static bool holds_counts(const Sample& sample) {
    const auto is_whole = [](double v) { return v == std::floor(v); };
    const auto is_mask = [](double w) { return w == 0 || w == 1; };
    return std::all_of(sample.values.begin(), sample.values.end(), is_whole) &&
           std::all_of(sample.weights.begin(), sample.weights.end(), is_mask);
  }

  bool fit_all(const std::vector<double>& values, double tolerance) {
    std::copy(values.begin(), values.end(), solver_.f.values());
    for (std::size_t i = 0; weighted_ && i < values.size(); ++i) {
      solver_.f.weights()[i] = sample_->weights[i] / weight_unit_;
    }
    solver_.f.load(weighted_);
    return solver_.solve(Stepwise::kMostIterations, tolerance).converged;
  }

  /// The entries that could show noise, less the components in use.
  double degrees_of_freedom() {
    const double* const v = solver_.f.values();
    double count = 0;
    for (Index i = 0; i < solver_.f.W.rows; ++i) {
      count += v[i] != kHidden<double> && (v[i] != 0 || solver_.f.model()[i] > 0) ? 1 : 0;
    }
    for (const double x : solver_.x) count -= x > 0 ? 1 : 0;
    return std::max(count, 1.0);
  }

  /// The loss over the dispersion is the negative log-likelihood, as in a generalized linear model.
  /// Counts have at least Poisson's. More than that also covers what no component explains.
  void estimate_dispersion() {
    const double freedom = degrees_of_freedom();
    const double least = kLeastNoise * kLeastNoise * solver_.f.size / freedom;
    dispersion_ = std::max({2 * solver_.f.loss / freedom, least, counts_ ? 1 / unit_ : 0});
  }

  bool choose(double* h) {
    auto& f = solver_.f;
    bool converged = true;
    if (f.size > 0) {
      const double dispersion = dispersion_ * std::pow(unit_ / f.unit_of_values(), beta_);
      // The extended Bayesian information criterion, for `counts` observations and R candidates.
      const double counts = f.size / dispersion;
      const double price = std::max(std::log(counts * static_cast<double>(f.W.rank)) / 2, 1.0);
      converged = stepwise_.choose(strictness_ * price * dispersion);
    }
    for (Index r = 0; r < f.W.rank; ++r)
      h[r] = solver_.x[r] > 0 ? solver_.x[r] * f.unit_of_component(r) : 0;
    return converged;
  }

  void measure_misfit() {
    double size = 0;
    double unseen = 0;
    for (Index i = 0; i < solver_.f.W.rows; ++i) {
      const double v = std::abs(sample_->values[i] / unit_);
      if (v == 0) continue;
      const double term =
          sample_->weights[i] / weight_unit_ * (beta_ == 1 ? v : std::pow(v, beta_));
      size += term;
      if (solver_.f.values()[i] == kHidden<double>) unseen += term;
    }
    // Poisson noise gives a deviance like χ², which is seldom three standard deviations too high.
    const double freedom = degrees_of_freedom();
    const double noise = counts_ ? (freedom + 3 * std::sqrt(2 * freedom)) / unit_ : 0;
    misfit_ = size > 0 ? std::sqrt((std::max(2 * solver_.f.loss - noise, 0.0) + unseen) / size) : 0;
  }

  /// A value with the mean v and the variance dispersion · v^(2 − β).
  double redraw(analysis::Draws& draws, double v, double dispersion) const {
    if (beta_ == 1) return dispersion * draws.poisson(v / dispersion);
    constexpr double kTwoPi = 6.283185307179586;
    const double radius = std::sqrt(-2 * std::log(draws.uniform()));
    const double noise = std::sqrt(dispersion) * radius * std::cos(kTwoPi * draws.uniform());
    if (beta_ == 2) return v + noise;
    // These losses take no negative value.
    return v > 0 ? std::max(v + noise * std::pow(v, 1 - beta_ / 2), v / 100) : 0;
  }

  Solver solver_;
  Stepwise stepwise_;
  double beta_;
  double strictness_;

  const Sample* sample_ = nullptr;
  bool weighted_ = false;
  bool counts_ = false;
  double weight_unit_ = 1;
  double unit_ = 1;
  double dispersion_ = 0;  ///< In those units.
  std::vector<double> start_;
  std::vector<double> redrawn_;
  double loss_ = 0;
  double misfit_ = 0;
  bool converged_ = false;
};

}  // namespace somnmf::detail
