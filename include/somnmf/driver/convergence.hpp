#pragma once

#include <optional>
#include <vector>

#include "somnmf/driver/stages.hpp"
#include "somnmf/init/overlap.hpp"
#include "somnmf/objective/verdict.hpp"

namespace somnmf::detail {

/// When a run has converged, and when a draft stage has done its part.
class Convergence {
 public:
  /// `precision` is that of V.
  SOMNMF_COLD Convergence(const Setting& setting, const Precision& precision,
                          const Stages& stages) {
    const Problem& problem = setting.problem;
    // Momentum takes time to build after a warm start. Sparse counts often rest on a saddle, where
    // two components share one topic, for a dozen iterations.
    shortest_window_ = setting.sparse() && problem.beta != 2 ? 16 : (stages.is_warmed() ? 8 : 3);
    const std::optional<double>& given = setting.options.tolerance;
    tolerance_ = given.value_or(problem.one_factor() ? (precision.single ? 1e-5 : 1e-7) : 1e-3);
    by_default_ = stages.backend().is_auto() && !given && !problem.one_factor();
    ends_by_gain_ =
        by_default_ && setting.is_large() && !problem.simplex && !setting.options.target_loss;
    // Fitting noise alone gains the factors' share of the entries. What is far less than that moves
    // them by less than the noise does.
    const double lengths = problem.rules[kSideH].all_columns + problem.rules[kSideW].all_columns;
    const double entries = setting.sparse() ? problem.nonzeros : problem.entries();
    of_noise_ = 0.1 * lengths * static_cast<double>(problem.rank) / entries;
  }

  bool is_tested() const { return tolerance_ > 0; }

  /// Takes in the objective after an iteration.
  void note(double objective) { course_.push_back(objective); }

  /// Begins a new course. If it `continues` the last one in another stage, their gains add up.
  void begin(double objective, bool continues) {
    const double shift = continues ? objective - course_.back() : 0;
    for (double& earlier : course_) earlier += shift;
    is_first_course_ &= continues || course_.empty();
    if (!continues) course_.assign(1, objective);
    stage_began_ = course_.size() - 1;
  }

  /// What the last third of the course has gained, as a share of the objective.
  double recent_gain() const {
    const std::size_t last = course_.size() - 1;
    return gain_since(last - std::min(last, std::max(shortest_window_, last / 3)));
  }

  /// Whether a default run has so little left to gain that it may end.
  bool is_settled() const { return ends_by_gain_ && has_slowed(); }

  /// Why a draft stage should end now, if it should.
  SOMNMF_APART std::optional<Handover> handover(Objective& objective, const Point& point) const {
    const std::size_t done = course_.size() - 1 - stage_began_;
    const bool sketched = static_cast<bool>(objective.basis()[kSideH]);
    if (done == 0) return std::nullopt;
    // The bound on the rounding is far above what it comes to.
    const double noise = point.rounding / 32;
    const bool trusted = 4 * noise < slight() * point.objective;
    if ((ends_by_gain_ || sketched) && trusted && has_slowed() &&
        !(sketched && may_be_saddle(objective, point))) {
      return Handover::Settled;
    }
    const std::size_t window = std::min<std::size_t>(done, 3);
    const double progress =
        (course_[course_.size() - 1 - window] - point.objective) / static_cast<double>(window);
    if (progress <= 2 * noise || point.loss <= 100 * noise) return Handover::Coarse;
    if (sketched && point.loss < 1e-5 * objective.accuracy.magnitude()) return Handover::Coarse;
    // Only the last stage can measure the residual.
    if (progress <= 10 * tolerance_ * tolerance_ * point.objective) return Handover::Settled;
    return std::nullopt;
  }

  /// The residual costs an iteration, so it is measured only when the objective has nearly stopped
  /// falling, and then ever more rarely.
  bool is_due(const Objective& objective, const Point& point, int iterations) {
    const double size = objective.accuracy.magnitude();
    const double scale =
        objective.problem.one_factor() ? size : point.objective + kExactFitShare * size;
    const double little = 30 * tolerance_ * tolerance_ * scale + point.rounding;
    if (iterations < next_check_ || course_[course_.size() - 2] - point.objective > little)
      return false;
    next_check_ = Index{iterations} + 2 + iterations / 10;
    return true;
  }

  /// The criterion that a point meets, or null.
  SOMNMF_COLD const char* criterion(Objective& objective, const Verdict& verdict) const {
    const Point& point = verdict.point;
    const double allowed = tolerance_ * tolerance_;
    // Over a high baseline, a fit can be exact beside the size of V and still far from its minimum.
    if (verdict.residual <= tolerance_ &&
        (!by_default_ || verdict.gain <= 2 * allowed * point.objective + point.rounding ||
         verdict.gain <= allowed * 1e-4 * Overlap(objective, point.x).structure())) {
      return "residual";
    }
    return is_settled() && verdict.gain <= slight() * point.objective ? "gain" : nullptr;
  }

 private:
  /// A gain that no longer matters, as a share of the objective. It grows with the iterations that
  /// it would take.
  double slight() const {
    return std::min(std::clamp(5e-5 * static_cast<double>(course_.size()), 2e-3, 8e-3), of_noise_);
  }

  double gain_since(std::size_t iteration) const {
    return course_.back() > 0 ? (course_[iteration] - course_.back()) / course_.back() : 0;
  }

  /// Whether some component does much less than a singular pair of V could. On a sketch it costs
  /// little to wait for it to move.
  SOMNMF_COLD bool may_be_saddle(Objective& objective, const Point& point) const {
    constexpr std::size_t kPatience = 200;
    return is_first_course_ && course_.size() < kPatience &&
           Overlap(objective, point.x).least_worth() < objective.problem.last_pair_worth / 3;
  }

  /// After a draft that had slowed, it is enough that this stage finds nothing more.
  bool has_slowed() const {
    if (course_.size() <= shortest_window_) return false;
    if (recent_gain() <= slight()) return true;
    const std::size_t window = std::max(shortest_window_, stage_began_ / 3);
    return stage_began_ >= window && gain_since(stage_began_ - window) <= 2 * slight() &&
           gain_since(course_.size() - 2) <= slight() / 8;
  }

  std::size_t shortest_window_;
  double tolerance_;
  bool by_default_;
  bool ends_by_gain_;
  double of_noise_;
  Index next_check_ = 0;
  std::vector<double> course_;  ///< The objective since the last start or seeds.
  bool is_first_course_ = true;
  std::size_t stage_began_ = 0;
};

}  // namespace somnmf::detail
