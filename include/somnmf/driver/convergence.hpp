#pragma once

#include <algorithm>
#include <vector>

#include "somnmf/driver/run.hpp"
#include "somnmf/objective/verdict.hpp"

namespace somnmf::detail {

/// The objective after each iteration.
class Course {
 public:
  /// A point that has not `iterated` continues the course, as a finer objective sees it.
  void note(double objective, bool iterated) {
    if (iterated || objectives_.empty()) return objectives_.push_back(objective);
    const double shift = objective - objectives_.back();
    for (double& earlier : objectives_) earlier += shift;
  }

  Index iterations() const { return static_cast<Index>(objectives_.size()) - 1; }

  /// How far the objective fell in the last `count` iterations, or in all if there are fewer.
  double fall(Index count) const {
    return objectives_[iterations() - std::min(count, iterations())] - objectives_.back();
  }

  /// What the last third of the iterations, and at least `fewest`, gained as a share of the
  /// objective.
  double recent_gain(Index fewest) const {
    const double now = objectives_.back();
    return now > 0 ? fall(std::max(fewest, iterations() / 3)) / now : 0;
  }

  bool has_slowed(Index fewest, double gain) const {
    return iterations() >= fewest && recent_gain(fewest) <= gain;
  }

 private:
  std::vector<double> objectives_;
};

/// When a run has converged: here, once its KKT residual is within the tolerance.
class Convergence {
 public:
  explicit Convergence(const Run& run)
      : tolerance(run.options.tolerance.value_or(default_tolerance(run))) {}
  virtual ~Convergence() = default;

  /// Zero turns the test off.
  const double tolerance;
  Course course;

  virtual void note(const Point& point, bool iterated) { course.note(point.objective, iterated); }

  /// Forgets the iterations so far, as the run goes on from elsewhere.
  virtual void restart() {
    course = {};
    next_check_ = 0;
  }

  /// Whether to measure the residual at the last point.
  virtual bool is_due(const Objective& objective, const Point& point) {
    return may_meet(tolerance, objective, point);
  }

  /// The criterion that a point meets, or null.
  virtual const char* criterion(Objective& /*objective*/, const Verdict& verdict) const {
    return verdict.residual <= tolerance ? "residual" : nullptr;
  }

  /// Whether the last few iterations have gained as little as they do near the tolerance.
  bool is_near(const Point& point) const {
    return course.fall(3) <= kLargestGain * tolerance * tolerance * point.objective;
  }

 protected:
  /// The residual costs an iteration, so it is measured only when the objective has nearly stopped
  /// falling, and then ever more rarely.
  bool may_meet(double residual, const Objective& objective, const Point& point) {
    const double size = objective.accuracy.magnitude();
    const double scale =
        objective.problem.one_factor() ? size : point.objective + kExactFitShare * size;
    const double little = kLargestGain * residual * residual * scale + point.rounding;
    if (course.iterations() < next_check_ || course.fall(1) > little) return false;
    next_check_ = course.iterations() + 2 + course.iterations() / 10;
    return true;
  }

 private:
  /// An iteration gains up to this many times what the residual foresees.
  static constexpr double kLargestGain = 30;

  static double default_tolerance(const Run& run) {
    if (!run.problem.one_factor()) return 1e-3;
    return run.own.precision.single ? 1e-5 : 1e-7;
  }

  Index next_check_ = 0;
};

}  // namespace somnmf::detail
