#pragma once

#include "somnmf/driver/convergence.hpp"
#include "somnmf/strategy/tuning.hpp"

namespace somnmf::detail {

/// The cheaper objectives on which a large run does its early work: V in float, and a sketch of V.
class StandIns {
 public:
  /// Packs V for the run.
  SOMNMF_COLD StandIns(Run& run, const Tuning& tuning)
      : run_(run),
        problem_(run.problem),
        tuning_(tuning),
        height_(tuning.sketch_per_component * problem_.rank + tuning.sketch_extra) {
    problem_.is_long =
        !problem_.one_factor() && run.options.max_iterations >= tuning.fewest_iterations;
    allowed_ = problem_.is_long && run.setting().is_large() && !problem_.simplex;
    run.enter(allowed_ && run.narrow && float_holds() ? *run.narrow : run.own);
    use_sketch({});
  }

  bool are_allowed() const { return allowed_; }
  bool is_in_float() const { return &run_.backend() != &run_.own; }
  bool is_on_sketch() const { return static_cast<bool>(run_.objective().basis()[kSideH]); }

  Index sketch_height() const { return height_; }

  bool sketch_pays() const {
    const double lengths = problem_.rules[kSideH].all_columns + problem_.rules[kSideW].all_columns;
    return allowed_ && !run_.setting().sparse() && !problem_.packing.weighted &&
           static_cast<double>(height_) * lengths < tuning_.sketch_cost * problem_.entries();
  }

  /// Has the product of two factors stand in for V, or V itself again if they are null.
  void use_sketch(const Pair& basis) {
    run_.objective().stand_in(basis);
    run_.objective().is_draft = is_in_float() || basis[kSideH];
  }

  /// Whether the stand-in's errors are no longer far below the loss and its progress.
  SOMNMF_APART bool is_too_coarse(const Point& point, const Course& course) const {
    if (!run_.objective().is_draft) return false;
    const double noise = noise_at(point);
    const Index window = std::min(course.iterations(), tuning_.window_after(course.iterations()));
    const double least_gain = is_on_sketch() ? tuning_.least_gain_on_sketch : tuning_.least_gain;
    return course.fall(window) <= least_gain * noise * static_cast<double>(window) ||
           point.loss <= tuning_.least_loss * noise ||
           (is_on_sketch() && is_too_close_for_sketch(point));
  }

  /// Whether one that is too coarse for the last digits is so even for a fit that only explores.
  bool hides_progress(const Point& point) const {
    return noise_at(point) > tuning_.explore_noise * point.objective ||
           (is_on_sketch() && is_too_close_for_sketch(point));
  }

  /// Goes on to the next finer objective, and returns `point` for it.
  SOMNMF_COLD Pair refine(const Point& point) {
    if (is_in_float())
      return leave_float(point.x, is_on_sketch() && !is_too_close_for_sketch(point));
    use_sketch({});
    return point.x;
  }

  /// Packs V in its own precision, and returns x in that.
  SOMNMF_COLD Pair leave_float(const Pair& x, bool keeps_sketch = false) {
    Pair basis = keeps_sketch ? run_.objective().basis() : Pair();
    float_floor_ = run_.objective().negligible;
    problem_.packing.totals = run_.objective().totals;
    problem_.packing.borrows = true;
    run_.enter(run_.own);
    for (const Side side : {kSideH, kSideW}) {
      if (keeps_sketch) basis[side] = copy_of(side, *basis[side]);
    }
    use_sketch(basis);
    return current(x);
  }

  /// x, of the run's rank, in the precision that the run has come to.
  SOMNMF_COLD Pair current(Pair x) const {
    if (x[kSideH]->precision().single == run_.objective().precision.single) return x;
    for (const Side side : {kSideH, kSideW}) x[side] = widened(side, *x[side]);
    problem_.pool.trim();
    return x;
  }

 private:
  /// The bound on the rounding is far above what it comes to.
  static double noise_at(const Point& point) { return point.rounding / 32; }

  /// Whether float can hold V's entries above its floor.
  bool float_holds() const {
    if (run_.own.shape.has_weights) return false;
    if (run_.options.epsilon || problem_.beta < -1 || problem_.beta > 3) return false;
    return problem_.faintest >= (problem_.beta == 2 ? 1e-15 : (problem_.beta >= 1 ? 1e-9 : 1e-6));
  }

  bool is_too_close_for_sketch(const Point& point) const {
    return point.loss < tuning_.sketch_accuracy * run_.objective().accuracy.magnitude();
  }

  NewFactor copy_of(Side side, const Factor& from) const {
    NewFactor copy = run_.objective().make(side, from.rank());
    copy->write_runs(&from, [](Index, Index, Index, double*) {});
    return copy;
  }

  /// What rested on the floor of float rests on that of double, and fixed components are exact.
  NewFactor widened(Side side, const Factor& from) const {
    const Objective& objective = run_.objective();
    const NewFactor wide = objective.make(side);
    const double floor = problem_.positive ? 1.001 * float_floor_ : 0;
    const double scales[] = {objective.negligible / float_floor_, 1};
    wide->fill(&from,
               [&](Index, Index, double entry) { return entry * scales[entry > floor ? 1 : 0]; });
    const Given& given = run_.given[side];
    if (given.fixed.empty()) return wide;
    return with_given(objective, given, side, wide.get(), 0, problem_.rules[side].exponent);
  }

  Run& run_;
  Problem& problem_;
  const Tuning& tuning_;
  Index height_;
  double float_floor_ = 1;
  bool allowed_ = false;
};

}  // namespace somnmf::detail
