#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "somnmf/dictionary/column_objective.hpp"

namespace somnmf::detail {

/// Projected Newton steps on one column: each moves towards the exact minimum of a quadratic model
/// over x ≥ 0. Only its constructor allocates.
template <class T>
class ColumnSolver {
 public:
  struct Outcome {
    int iterations = 0;
    bool converged = false;
  };
  static constexpr double kTolerance = sizeof(T) == 4 ? 1e-5 : 1e-7;

  ColumnSolver(const Dictionary<T>& W, const EntryLoss<T>& loss, Penalty penalty,
               InstructionSet set);

  /// Minimizes over all components, from any x, which may suit another column or none.
  Outcome solve(int max_iterations, double tolerance);
  /// Minimizes over these components, from an x that is near the answer and zero elsewhere. It has
  /// converged once a step's predicted gain is at most tolerance² / 2 of the objective's `size`.
  Outcome refine(const std::vector<Index>& components, int max_iterations, double tolerance);

  ColumnObjective<T> f;
  Tableau tableau;
  std::vector<double> x;
  std::vector<Index> all;  ///< The components that are not zero.

 private:
  /// Halvings of a step before it is given up.
  static constexpr int kMostHalvings = 16;
  /// A model's correlations are kept while each step gains less than this share of the one before.
  static constexpr double kProgress = 0.25;

  void warm_up();
  Outcome iterate(const std::vector<Index>& components, int max_iterations, double tolerance);
  bool would_move(Index r) const { return x[r] > 0 || f.gradient[r] < 0; }
  bool covers(const std::vector<Index>& components) const;
  double shortfall(const std::vector<Index>& components) const;
  double slope() const;
  double search_line(const std::vector<Index>& components);
  void move(double length, const std::vector<Index>& components);

  std::vector<Index> moving_;
  std::vector<double> from_, to_;  ///< By place in `moving_`.
};

template <class T>
ColumnSolver<T>::ColumnSolver(const Dictionary<T>& W, const EntryLoss<T>& loss, Penalty penalty,
                              InstructionSet set)
    : f(W, loss, penalty, set),
      tableau(W.rank, set),
      x(W.rank),
      moving_(W.rank),
      from_(W.rank),
      to_(W.rank) {
  for (Index r = 0; r < W.rank; ++r) {
    if (f.W.sums[r] > 0) all.push_back(r);
  }
}

template <class T>
typename ColumnSolver<T>::Outcome ColumnSolver<T>::solve(int max_iterations, double tolerance) {
  double mass = 0;
  for (Index r = 0; r < f.W.rank; ++r) {
    if (f.W.sums[r] == 0 || f.total <= 0) x[r] = 0;
    mass += x[r] * f.W.sums[r];
  }
  // A start of about the column's mass may be the answer, so it stays as it is.
  if (!is_normal(mass)) {
    for (const Index r : all) x[r] = f.is_quadratic() ? 0 : f.total / f.W.sums[r] / all.size();
  } else if (mass > 2 * f.total || mass < f.total / 2) {
    for (const Index r : all) x[r] = x[r] / mass * f.total;
  }
  f.evaluate(x);
  f.differentiate(all, x);
  if (f.total <= 0) {
    if (!f.is_quadratic()) f.loss = f.objective = 0;  // Silence is fitted exactly, under any loss.
    return {0, true};
  }
  if (!f.is_quadratic() && max_iterations > 0) warm_up();
  return iterate(all, max_iterations, tolerance);
}

template <class T>
typename ColumnSolver<T>::Outcome ColumnSolver<T>::refine(const std::vector<Index>& components,
                                                          int max_iterations, double tolerance) {
  f.evaluate(x);
  f.differentiate(components, x);
  return iterate(components, max_iterations, tolerance);
}

/// Far from the answer a multiplicative step gains as much as a Newton step, at a fraction of its
/// cost. Every component gets a share first, as a new column may need one that the last did not.
template <class T>
void ColumnSolver<T>::warm_up() {
  constexpr double kFar = 0.02;
  constexpr double kShare = 0.1;
  if (shortfall(all) < kFar) return;
  for (const Index r : all) {
    const double alone = f.total / f.W.sums[r];
    const double ratio = f.push[r] > 0 ? 1 - f.gradient[r] / f.push[r] : 0;
    x[r] = std::max(std::min(alone, x[r] * ratio), kShare * alone / all.size());
  }
  f.evaluate(x);
  f.differentiate(all, x);
}

template <class T>
typename ColumnSolver<T>::Outcome ColumnSolver<T>::iterate(const std::vector<Index>& components,
                                                           int max_iterations, double tolerance) {
  // Fisher scoring is the surer far from the answer, and Newton's method the faster near it.
  double observed = 0;
  double gain = 0;
  bool keeps_model = false;
  for (int iteration = 1; iteration <= max_iterations; ++iteration) {
    // A model that is far too low only doubles in a Newton step.
    if (shortfall(components) > 1) observed = 0;
    const bool fresh = !keeps_model || !covers(components);
    if (fresh) {
      moving_.clear();
      for (const Index r : components) {
        if (would_move(r)) moving_.push_back(r);
      }
      f.expand(moving_, x, observed, tableau);
    } else {
      f.renew(moving_, x, observed, tableau);
    }
    observed = (1 + observed) / 2;
    tableau.minimize();
    double squared_step = 0;
    for (std::size_t k = 0; k < moving_.size(); ++k) {
      const double scale = f.scale[moving_[k]];
      from_[k] = x[moving_[k]];
      to_[k] = tableau.x(k) / scale;
      squared_step += (tableau.x(k) - scale * from_[k]) * (tableau.x(k) - scale * from_[k]);
    }
    const double last_gain = std::exchange(gain, std::abs(slope()));
    const double length = search_line(components);
    const double negligible = tolerance * tolerance * f.size;
    // Alike components trade places at next to no gain, so least squares go on while steps help.
    // Under other losses, one faint row can make the model too steep for a component that is
    // wanted.
    const bool settled = f.is_quadratic() ? squared_step <= negligible || length == 0 ||
                                                (iteration > 1 && gain > kProgress * last_gain)
                                          : shortfall(components) <= std::sqrt(tolerance);
    if (gain <= negligible && settled) return {iteration, true};
    if (length == 0 && fresh) return {iteration, false};
    keeps_model = length == 1 && (fresh || gain < kProgress * last_gain);
  }
  return {max_iterations, false};
}

/// Whether the last model has all components that would move now.
template <class T>
bool ColumnSolver<T>::covers(const std::vector<Index>& components) const {
  const auto moves = [this](Index r) { return would_move(r); };
  return std::count_if(moving_.begin(), moving_.end(), moves) ==
         std::count_if(components.begin(), components.end(), moves);
}

/// The greatest share by which a multiplicative step would raise a component.
template <class T>
double ColumnSolver<T>::shortfall(const std::vector<Index>& components) const {
  double most = 0;
  for (const Index r : components) {
    if (-f.gradient[r] > most * f.push[r]) most = -f.gradient[r] / std::max(f.push[r], 1e-200);
  }
  return most;
}

/// Of the objective along the step.
template <class T>
double ColumnSolver<T>::slope() const {
  double sum = 0;
  for (std::size_t k = 0; k < moving_.size(); ++k)
    sum += f.gradient[moving_[k]] * (to_[k] - from_[k]);
  return sum;
}

template <class T>
void ColumnSolver<T>::move(double length, const std::vector<Index>& components) {
  for (std::size_t k = 0; k < moving_.size(); ++k) {
    x[moving_[k]] = (1 - length) * from_[k] + length * to_[k];
  }
  f.evaluate(x);
  f.differentiate(components, x);
}

/// Halves the step until the objective falls. Returns its length, which is 0 if that never happens.
template <class T>
double ColumnSolver<T>::search_line(const std::vector<Index>& components) {
  constexpr double kEpsilon = std::numeric_limits<T>::epsilon();
  const double before = f.objective;
  const double descent = -slope();
  if (!is_finite(descent) || descent <= 0) return 0;
  const double rounding =
      8 * kEpsilon * (std::abs(before) + std::sqrt(std::abs(f.loss * f.size)) + kEpsilon * f.size);
  double length = 1;
  for (int halvings = 0; halvings <= kMostHalvings; ++halvings, length /= 2) {
    move(length, components);
    if (!is_finite(f.objective) || !is_finite(f.size)) continue;
    // Where rounding hides the change, the slopes at both ends still tell it.
    const bool hidden = std::abs(f.objective - before) <= rounding;
    if (hidden ? slope() <= descent + kEpsilon * kEpsilon * f.size : f.objective < before)
      return length;
  }
  move(0, components);
  return 0;
}

/// What `somnmf::compiled` holds of this.
#define SOMNMF_COLUMN_SOLVER(prefix, T) \
  prefix class ColumnObjective<T>;      \
  prefix class ColumnSolver<T>;

#ifdef SOMNMF_PRECOMPILED
extern template EntryLoss<float> erase_beta<float>(double);
extern template EntryLoss<double> erase_beta<double>(double);
SOMNMF_COLUMN_SOLVER(extern template, float)
SOMNMF_COLUMN_SOLVER(extern template, double)
#endif

}  // namespace somnmf::detail
