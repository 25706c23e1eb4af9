#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/dictionary/column_solver.hpp"

namespace somnmf::detail {

/// Chooses a column's components by backward and forward steps. It lowers the loss plus a price for
/// each component in use. A quadratic model ranks the steps, and a fit decides.
class Stepwise {
 public:
  /// The `kept` components have no price.
  Stepwise(ColumnSolver<double>& solver, const std::vector<int>& kept)
      : solver_(solver), kept_(solver.x.size()) {
    for (const int r : kept) kept_[r] = 1;
  }

  /// Goes from the solver's fit of all components to its fit of the chosen ones, and says whether
  /// that has converged.
  bool choose(double price) {
    price_ = price;
    tolerance_ = std::sqrt(2 * kResolution * price / solver_.f.size);
    accept();
    while (price > 0 && step(false)) continue;
    while (price > 0 && step(true)) continue;
    solver_.x = best_;
    return solver_.refine(chosen_, kMostIterations, ColumnSolver<double>::kTolerance).converged;
  }

  static constexpr int kMostIterations = 100;

 private:
  /// Drops one component, adds one, or both. -1 is none.
  struct Step {
    double predicted_change;
    Index dropped, added;
  };

  /// The share of the price to which a loss is found.
  static constexpr double kResolution = 0.01;
  /// The model is rough where counts are few, so this many of its best steps are tried, unless they
  /// are to lose more than a price.
  static constexpr std::size_t kMostTrials = 6;

  double cost() const {
    Index priced = 0;
    for (const Index r : solver_.all) priced += solver_.x[r] > 0 && !kept_[r] ? 1 : 0;
    return solver_.f.objective + price_ * static_cast<double>(priced);
  }

  void accept() {
    best_ = solver_.x;
    least_cost_ = cost();
    chosen_.clear();
    for (const Index r : solver_.all) {
      if (best_[r] > 0 || kept_[r]) chosen_.push_back(r);
    }
  }

  /// Takes a step that lowers the cost, if it finds one.
  bool step(bool may_add) {
    rank_steps(may_add);
    for (const Step& candidate : steps_) {
      solver_.x = best_;
      trial_ = chosen_;
      if (candidate.added >= 0) trial_.push_back(candidate.added);
      if (candidate.dropped >= 0) {
        trial_.erase(std::find(trial_.begin(), trial_.end(), candidate.dropped));
        solver_.x[candidate.dropped] = 0;
      }
      solver_.refine(trial_, kMostIterations, tolerance_);
      if (cost() < least_cost_ - kResolution * price_) {
        accept();
        return true;
      }
    }
    return false;
  }

  void rank_steps(bool may_add) {
    // Those in use come first, and then those that may join them.
    trial_.clear();
    for (const Index r : chosen_) {
      if (best_[r] > 0) trial_.push_back(r);
    }
    const auto used = static_cast<Index>(trial_.size());
    for (const Index r : solver_.all) {
      if (may_add && best_[r] == 0 && !kept_[r]) trial_.push_back(r);
    }
    const auto listed = static_cast<Index>(trial_.size());
    Tableau& model = solver_.tableau;
    solver_.f.evaluate(best_);
    solver_.f.differentiate(trial_, best_);
    solver_.f.expand(trial_, best_, 0, model);
    for (Index k = 0; k < used; ++k) model.sweep(k);

    steps_.clear();
    const auto offer = [&](double change, Index dropped, Index added) {
      if (change < price_) steps_.push_back({change, dropped, added});
    };
    for (Index in = used; in < listed; ++in) {
      const double gain = model.gain_of_freeing(in);
      if (gain > 0) offer(price_ - gain, -1, trial_[in]);
    }
    for (Index out = 0; out < used; ++out) {
      if (kept_[trial_[out]]) continue;
      const double loss = model.cost_of_zeroing(out);
      offer(loss - price_, trial_[out], -1);
      for (Index in = used; in < listed; ++in) {
        const double gain = model.gain_of_replacing(out, in);
        if (gain > 0) offer(loss - gain, trial_[out], trial_[in]);
      }
    }
    const auto end = steps_.begin() + static_cast<Index>(std::min(steps_.size(), kMostTrials));
    std::partial_sort(steps_.begin(), end, steps_.end(), [](const Step& a, const Step& b) {
      return a.predicted_change < b.predicted_change;
    });
    steps_.erase(end, steps_.end());
  }

  ColumnSolver<double>& solver_;
  std::vector<char> kept_;
  double price_ = 0;
  double tolerance_ = 0;
  std::vector<double> best_;
  double least_cost_ = 0;
  std::vector<Index> chosen_;  ///< Those that `best_` uses, and the kept ones.
  std::vector<Index> trial_;
  std::vector<Step> steps_;
};

}  // namespace somnmf::detail
