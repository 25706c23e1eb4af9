#pragma once

#include <algorithm>
#include <vector>

#include "somnmf/driver/run.hpp"
#include "somnmf/strategy/tuning.hpp"

namespace somnmf::detail {

/// The run's problem on some of V's columns, as a run of its own.
class ColumnSample {
 public:
  SOMNMF_COLD ColumnSample(Run& whole, const std::vector<char>& chosen)
      : problem_(static_cast<const ProblemSettings&>(whole.problem)),
        backend_(whole.backend().on_columns(chosen, shape_of(whole.own.shape, chosen))),
        run_(whole, problem_, *backend_) {
    const SourceShape& shape = backend_->shape;
    FactorRules& h = problem_.rules[kSideH];
    const double share = static_cast<double>(shape.all_columns) / h.all_columns;
    h.length = shape.columns;
    h.first_column = shape.first_column;
    h.all_columns = static_cast<double>(shape.all_columns);
    FactorRules& w = problem_.rules[kSideW];
    for (double* sum : {&problem_.stored, &problem_.nonzeros, &w.l1, &w.l2}) *sum *= share;
    set_terms(problem_, whole.options);
  }

  Run& run() { return run_; }

 private:
  static SourceShape shape_of(SourceShape shape, const std::vector<char>& chosen) {
    const Processes& processes = *shape.processes;
    shape.columns = std::count(chosen.begin(), chosen.end(), 1);
    shape.block_columns = std::max<Index>(shape.columns, 1);
    std::vector<double> counts(processes.count());
    counts[processes.index()] = static_cast<double>(shape.columns);
    processes.sum(counts.data(), processes.count());
    shape.all_columns = 0;
    for (int k = 0; k < processes.count(); ++k) {
      if (k == processes.index()) shape.first_column = shape.all_columns;
      shape.all_columns += static_cast<Index>(counts[k]);
    }
    return shape;
  }

  Problem problem_;
  std::shared_ptr<const Backend> backend_;
  Run run_;
};

/// The start of a run with many columns: W from a sample of them, and H fitted to that.
///
/// A component that few columns have would be lost in an even sample. So W is found twice, the
/// second time with the columns that the first W fits worst.
class SampledStart {
 public:
  /// Finds W and H for a sample.
  using Finder = FunctionRef<Pair(Run&, bool is_final)>;

  SampledStart(Run& run, const Tuning& tuning)
      : run_(run),
        problem_(run.problem),
        tuning_(tuning),
        size_(static_cast<double>(
            std::max(tuning.least_sample, tuning.sample_per_component * problem_.rank))) {}

  bool pays() const {
    const double all = problem_.rules[kSideH].all_columns;
    // A V that comes in blocks may be far too large for a sample of it to be held.
    const SourceShape& shape = run_.own.shape;
    double is_too_large = shape.columns > shape.block_columns &&
                          size_ > static_cast<double>(shape.block_columns) &&
                          size_ * problem_.stored / all > tuning_.most_sampled_entries;
    problem_.processes.maximum(&is_too_large, 1);
    return size_ <= tuning_.sample_share * all && problem_.has_independent_columns() &&
           run_.given[kSideH].components == 0 && is_too_large == 0;
  }

  SOMNMF_COLD Pair find(Finder finder) {
    const RandomTable random(~run_.options.seed, kSideH, problem_);
    std::vector<char> chosen(problem_.rules[kSideH].length);
    for (std::size_t j = 0; j < chosen.size(); ++j) {
      const double draw = random(Index{1} << 20, static_cast<Index>(j));  // No component's row.
      chosen[j] = draw * problem_.rules[kSideH].all_columns < size_ ? 1 : 0;
    }
    const NewFactor flat = objective().make(kSideH);
    flat->fill(nullptr,
               [entry = typical_entry(objective())](Index, Index, double) { return entry; });
    Pair x{flat, found_in(chosen, finder, false)};
    if (problem_.beta != 1 || problem_.penalized()) move_h(x, *run_.backend().scaling());
    if (problem_.beta != 2) move_h(x, *run_.backend().mu(1));
    move_h(x, *run_.plan.update);
    if (run_.history.must_hurry()) return run_.constrained(x);

    add_misfits(x, chosen);
    x = carried_over(x, found_in(chosen, finder, true));
    move_h(x, *run_.plan.update);
    // From the sample's noise in W, MU's step goes further than Newton's, which is bounded.
    if (problem_.beta != 2) x[kSideW] = objective().in(kSideW, x).moved(*run_.backend().mu(1));
    return run_.constrained(x);
  }

 private:
  Objective& objective() const { return run_.objective(); }
  void move_h(Pair& x, Update& update) const {
    x[kSideH] = objective().in(kSideH, x).moved(update);
  }

  SOMNMF_COLD FactorPtr found_in(const std::vector<char>& chosen, Finder finder, bool is_final) {
    problem_.pool.trim();
    ColumnSample sample(run_, chosen);
    const Pair x = finder(sample.run(), is_final);
    // A feature that a component lacks in the sample may be one that it has in V.
    const Index rank = problem_.rank;
    const Factor& w = *x[kSideW];
    const double lift = problem_.positive ? tuning_.sample_lift : 0;
    double total = 0;
    for (Index r = 0; r < rank; ++r) total += w.sum(r) * x[kSideH]->sum(r);
    std::vector<double> mix(rank * rank);
    for (Index r = 0; r < rank; ++r) {
      for (Index s = 0; s < rank && total > 0; ++s)
        mix[r * rank + s] = lift * w.sum(r) * x[kSideH]->sum(s) / total;
      mix[r * rank + r] += 1 - lift;
    }
    return with_given(objective(), run_.given[kSideW], kSideW,
                      objective().combine_rows(kSideW, mix, w).get(), 0,
                      problem_.rules[kSideW].exponent);
  }

  /// Chooses the columns whose loss is highest for their size, by a line through the logarithms.
  SOMNMF_COLD void add_misfits(const Pair& x, std::vector<char>& chosen) {
    std::vector<double> sizes;
    std::vector<double> excess;
    std::vector<double> sums(problem_.rank);
    for (Index r = 0; r < problem_.rank; ++r) sums[r] = x[kSideW]->sum(r);
    objective().combine_rows(kSideH, sums, *x[kSideH])->copy_to(sizes);
    objective().in(kSideH, x).column_losses()->copy_to(excess);
    const double least = 1e3 * objective().negligible * problem_.rules[kSideW].all_columns;
    enum { kCount, kSize, kLoss, kSquares, kProducts, kMoments };
    double moments[kMoments] = {};
    for (std::size_t j = 0; j < chosen.size(); ++j) {
      const bool counts = sizes[j] > least && excess[j] > 0 && is_finite(excess[j]);
      sizes[j] = counts ? std::log(sizes[j]) : 0;
      excess[j] = counts ? std::log(excess[j]) : std::numeric_limits<double>::lowest();
      const double terms[] = {1, sizes[j], excess[j], sizes[j] * sizes[j], sizes[j] * excess[j]};
      for (int k = 0; k < kMoments && counts; ++k) moments[k] += terms[k];
    }
    problem_.processes.sum(moments, kMoments);
    const double spread = moments[kCount] * moments[kSquares] - moments[kSize] * moments[kSize];
    const double trend = moments[kCount] * moments[kProducts] - moments[kSize] * moments[kLoss];
    const double slope = spread > 0 ? std::clamp(trend / spread, 0.0, 2.0) : 0;
    for (std::size_t j = 0; j < chosen.size(); ++j) excess[j] -= slope * sizes[j];
    const double bar = level_with(tuning_.misfit_share * size_, excess);
    for (std::size_t j = 0; j < chosen.size(); ++j)
      chosen[j] = chosen[j] || excess[j] > bar ? 1 : 0;
  }

  /// The level above which so many of all processes' logarithms lie, by bisection.
  double level_with(double wanted, const std::vector<double>& logarithms) const {
    constexpr int kHalvings = 28;
    double level = 0;
    double step = 2048;
    for (int k = 0; k < kHalvings; ++k) {
      double above = 0;
      for (const double logarithm : logarithms) above += logarithm > level ? 1 : 0;
      problem_.processes.sum(&above, 1);
      step /= 2;
      level += above > wanted ? step : -step;
    }
    return level + step;
  }

  /// H for another W: each old component's amounts go to the nearest new one, and a little to all.
  SOMNMF_COLD Pair carried_over(const Pair& x, const FactorPtr& w) const {
    const Index rank = problem_.rank;
    std::vector<double> dots;
    w->dots(*x[kSideW], dots);
    std::vector<double> mix(rank * rank);
    for (Index old = 0; old < rank; ++old) {
      const auto nearness = [&](Index r) {
        return w->squared_norm(r) > 0 ? dots[r * rank + old] / std::sqrt(w->squared_norm(r)) : 0;
      };
      Index nearest = 0;
      for (Index r = 0; r < rank; ++r) nearest = nearness(r) > nearness(nearest) ? r : nearest;
      for (Index r = 0; r < rank; ++r) {
        const double share =
            r == nearest ? 1 - tuning_.lift : tuning_.lift / static_cast<double>(rank);
        if (w->sum(r) > 0) mix[r * rank + old] = share * x[kSideW]->sum(old) / w->sum(r);
      }
    }
    return run_.above_floor({objective().combine_rows(kSideH, mix, *x[kSideH]), w});
  }

  Run& run_;
  Problem& problem_;
  const Tuning& tuning_;
  double size_;  ///< The columns of the even sample.
};

}  // namespace somnmf::detail
