#pragma once

#include <cmath>
#include <iomanip>

#include "somnmf/front/outcome.hpp"

// Advice on a fit. None of it costs more than a pass over V, and most costs far less.
namespace somnmf::detail::front {

using Findings = std::vector<Finding>;

/// "a, b or c".
inline std::string alternatives(const Labels& choices) {
  std::string text;
  for (std::size_t k = 0; k < choices.size(); ++k) {
    text += (k == 0 ? "" : k + 1 < choices.size() ? ", " : " or ") + choices[k];
  }
  return text;
}

inline void find_early_stop(const Summary& fit, Findings& found) {
  if (fit.stop == Stop::Converged || fit.stop == Stop::TargetReached) return;
  std::string stop = to_string(fit.stop);
  std::replace(stop.begin(), stop.end(), '_', ' ');
  found.push_back(
      {"unconverged", join("The fit stopped before it converged (", stop, "); its KKT residual is ",
                           std::setprecision(2), fit.kkt_residual, ".")});
}

/// A known component that V does not hold is a result, and no fault.
inline void find_dead_components(const Request& request, const Result<double>& fit,
                                 Findings& found) {
  const Options& options = request.options;
  const std::vector<int> learned = unfixed_components(fit.W.cols(), options);
  Index dead = 0;
  for (const int r : fit.dead_components) dead += std::count(learned.begin(), learned.end(), r);
  if (dead == 0) return;
  const auto [l1_w, l2_w] = options.penalty_w;
  const auto [l1_h, l2_h] = options.penalty_h;
  Labels remedies;
  if (dead < fit.W.cols() && request.command == kFit) remedies.emplace_back("a lower rank");
  if (options.min_volume || l1_w + l2_w + l1_h + l2_h > 0)
    remedies.emplace_back("a weaker penalty");
  found.push_back({"dead_components",
                   join(dead, " of ", fit.W.cols(), " components ", dead == 1 ? "adds" : "add",
                        " nothing to the fit",
                        remedies.empty() ? "." : ": " + alternatives(remedies) + " may suit.")});
}

/// KL's gradient already holds the sum of the other factor, to which an L1 weight is only added.
inline void find_idle_penalty(const Request& request, Findings& found) {
  const Options& options = request.options;
  const bool on_h = options.penalty_h.l1 > 0 && request.command != kSolveW;
  const bool on_w = options.penalty_w.l1 > 0 && (request.command & (kFindsBoth | kSolveW)) != 0;
  if (!LossTraits{request.loss.beta}.has_constant_push() || !(on_h || on_w)) return;
  found.push_back(
      {"l1_rescales", join("Under the KL loss, the L1 penalty of ", on_h ? "`l1_h`" : "`l1_w`",
                           " mostly rescales its factor, and hardly makes it sparser.")});
}

/// Nothing holds the model down where V is hidden. Its peaks lie where some component peaks.
inline void find_wild_predictions(const analysis::Entries& V, const Result<double>& fit,
                                  Findings& found) {
  constexpr double kFarOutside = 3;
  double observed = 0;
  analysis::Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    for (const auto& entry : column) {
      if (entry.weight > 0) observed = std::max(observed, entry.value);
    }
  }
  double predicted = 0;
  for (Index r = 0, j = 0; r < fit.H.rows() && V.columns > 0; ++r) {
    fit.H.row(r).maxCoeff(&j);
    predicted = std::max(predicted, (fit.W * fit.H.col(j)).maxCoeff());
  }
  if (observed == 0 || predicted <= kFarOutside * observed) return;
  found.push_back(
      {"wild_predictions",
       join("The fit predicts hidden entries as large as ", std::setprecision(3), predicted,
            ", where the largest observed is ", observed,
            ": fewer components, or an L2 penalty (`l2_w` and `l2_h`), would tame them.")});
}

/// Whether a fiftieth of the lines that are not empty have most of the squares of these means.
inline bool few_are_loud(Eigen::VectorXd means) {
  constexpr Index kOneIn = 50;
  constexpr double kMost = 0.85;
  const Index few = (means.array() > 1e-6 * means.mean()).count() / kOneIn;
  std::nth_element(means.data(), means.data() + few, means.data() + means.size(), std::greater<>());
  return means.head(few).squaredNorm() > kMost * means.squaredNorm();
}

inline bool begins_with_counts(const analysis::Entries& V) {
  constexpr std::size_t kSample = 4096;
  analysis::Column column;
  std::size_t seen = 0;
  for (Index j = 0; j < V.columns && seen < kSample; ++j) {
    V.read(j, column);
    for (const auto& [row, value, weight] : column) {
      if (weight > 0 && (value < 0 || value != std::floor(value))) return false;
      seen += weight > 0 && value > 0 ? 1 : 0;
    }
  }
  return seen > 0;
}

/// The noise of a count grows with its size, which a sum of squares does not allow for.
inline void find_loud_counts(FunctionRef<analysis::Entries()> V, const Result<double>& fit,
                             Findings& found) {
  const bool loud = fit.H.size() > 0 && (few_are_loud(fit.W * fit.H.rowwise().sum()) ||
                                         few_are_loud((fit.W.colwise().sum() * fit.H).transpose()));
  if (!loud || !begins_with_counts(V())) return;
  found.push_back(
      {"loud_counts",
       "The data are counts, and a few rows or columns are so much larger than the rest "
       "that they decide a Frobenius fit: `loss=kl` suits counts."});
}

/// The correlation of the residuals of neighbouring rows, or if greater of neighbouring columns.
inline double residual_correlation(const analysis::Entries& V, const Result<double>& fit) {
  constexpr Index kColumns = 256;
  Eigen::ArrayXd before = Eigen::ArrayXd::Zero(V.rows);
  double squares = 0, down = 0, across = 0;
  analysis::Column column;
  for (Index j = 0; j < std::min(V.columns, kColumns); ++j) {
    const Eigen::ArrayXd model = fit.W * fit.H.col(j);
    Eigen::ArrayXd residual = model * (V.implied_zeros ? -1 : 0);
    V.read(j, column);
    for (const auto& [i, value, weight] : column) {
      residual[i] = weight > 0 ? std::sqrt(weight) * (value - model[i]) : 0;
    }
    squares += residual.square().sum();
    down += (residual.head(V.rows - 1) * residual.tail(V.rows - 1)).sum();
    across += (residual * before).sum();
    before = residual;
  }
  return squares > 0 ? std::max(down, across) / squares : 0;
}

/// Smooth noise is partly predicted by its neighbours, so the held-out score goes on falling beyond
/// the true rank, though slowly. `fit_at` fits V at a rank.
inline void find_correlated_noise(const analysis::Entries& V, const std::vector<RankScore>& scores,
                                  int suggested, FunctionRef<Result<double>(int)> fit_at,
                                  Findings& found) {
  constexpr double kSlowFall = 0.3;  // Of the score's logarithm, per rank.
  constexpr double kCorrelated = 0.5;
  if (scores.empty()) return;
  auto bend = scores.end() - 1;
  while (bend != scores.begin() &&
         std::log(bend[-1].score / bend->score) < kSlowFall * (bend->rank - bend[-1].rank)) {
    --bend;
  }
  if (suggested < bend->rank + 2) return;
  const double correlation = residual_correlation(V, fit_at(suggested));
  if (!(correlation > kCorrelated)) return;
  const auto urges_more = [](const Finding& other) {
    return other.sentence == analysis::kHighestIsBest;
  };
  found.erase(std::remove_if(found.begin(), found.end(), urges_more), found.end());
  found.push_back(
      {"correlated_noise",
       join("The residuals of neighbouring entries are correlated (", std::setprecision(2),
            correlation,
            "), as after smoothing, so the held-out score falls with ranks that only fit noise",
            bend == scores.begin() ? "."
                                   : join(". Its steep fall ends at rank ", bend->rank, "."))});
}

}  // namespace somnmf::detail::front
