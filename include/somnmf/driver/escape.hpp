#pragma once

#include <optional>

#include "somnmf/init/plateau.hpp"
#include "somnmf/result.hpp"

namespace somnmf::detail {

/// Leaves plateaus. Seeds get a trial, during which the point that they came from stays the run's
/// result until they do better. If they never do, the run goes back to it.
class Escape {
 public:
  /// Unless it `reseeds`, it only warns.
  Escape(bool reseeds, std::uint64_t seed, Summary& summary)
      : reseeds_(reseeds), seed_(seed), summary_(summary) {}

  bool is_on_trial() const { return incumbent_.has_value(); }

  /// The run's result so far, now that the iterations have reached `point`.
  const Point& best(const Point& point) {
    if (incumbent_ && point.objective < incumbent_->objective) {
      summary_.reseeded += components_;
      incumbent_.reset();
    }
    return incumbent_ ? *incumbent_ : point;
  }

  /// The same, at the end of a stage, which no trial can outlast.
  Point end_trial(const Point& point) {
    Point found = best(point);
    incumbent_.reset();
    return found;
  }

  /// Whether a run that has not converged should be looked at, in case it is crawling.
  bool is_due() const { return reseeds_ && summary_.iterations >= next_look_; }

  /// Where the iterations should go on from instead, if anywhere, now that they have reached
  /// `point`.
  SOMNMF_COLD std::optional<Pair> detour(Objective& objective, const Point& point) {
    next_look_ = Index{summary_.iterations} + std::max(kPatience, summary_.iterations / 2);
    if (incumbent_) return std::exchange(incumbent_, std::nullopt)->x;
    // Seeds that led back to the same level have failed.
    if (components_ > 0 && point.objective > 0.99 * level_) ++failures_;
    components_ = 0;
    const Problem& problem = objective.problem;
    if (failures_ >= kMostFailures || problem.one_factor() || point.loss <= point.rounding)
      return {};
    if (cleared_ > 0 && point.objective > 0.99 * cleared_) return {};

    const std::uint64_t seed = seed_ + static_cast<std::uint64_t>(summary_.iterations);
    Plateau plateau(objective, point);
    const Plateau::Evidence evidence = plateau.evidence(seed);
    // Parallel components alone may well be the answer, so they get a single trial.
    if (evidence < (failures_ > 0 ? Plateau::Evidence::Structure : Plateau::Evidence::Parallel)) {
      if (objective.is_draft) cleared_ = point.objective;
      return {};
    }
    if (!reseeds_) {
      warn(evidence);
      return {};
    }
    const Seeds seeds = plateau.seeds(seed);
    incumbent_ = point;
    level_ = point.objective;
    components_ = seeds.components;
    return seeds.x;
  }

 private:
  static constexpr int kPatience = 50;  ///< The least iterations between two looks.
  static constexpr int kMostFailures = 3;

  void warn(Plateau::Evidence evidence) const {
    summary_.warnings.emplace_back(
        evidence == Plateau::Evidence::Structure
            ? "The fit has stopped on a plateau: some components are idle or nearly parallel, "
              "while the residual still has structure."
            : "The fit may have stopped on a plateau: some components are all but parallel.");
    summary_.warnings.back() += " The solver auto seeds them anew, and may reach a lower loss.";
  }

  bool reseeds_;
  std::uint64_t seed_;
  Summary& summary_;
  std::optional<Point> incumbent_;
  double level_ = 0;    ///< The objective that the last seeds came from.
  double cleared_ = 0;  ///< That at which a draft showed no plateau; later stages need not look.
  int components_ = 0;  ///< That they seeded.
  int failures_ = 0;
  Index next_look_ = kPatience;
};

}  // namespace somnmf::detail
