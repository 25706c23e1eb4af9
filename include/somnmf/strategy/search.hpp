#pragma once

#include "somnmf/driver/plateau.hpp"
#include "somnmf/strategy/proxy.hpp"
#include "somnmf/strategy/stand_ins.hpp"

namespace somnmf::detail {

/// Finds a better minimum by way of a higher rank. A component that a fit would have lost gets one
/// of the spare places, and the merges then remove those that were split or that fit noise.
///
/// Its iterations leave no record, as their factors are not of the caller's rank.
class Search {
 public:
  Search(Run& run, StandIns& stand_ins, const Tuning& tuning)
      : run_(run),
        problem_(run.problem),
        stand_ins_(stand_ins),
        tuning_(tuning),
        rank_(problem_.rank),
        kind_(choose_start(problem_, run.given, run.options.start)) {}

  bool is_callers_start() const { return given(kSideH) == rank_ || given(kSideW) == rank_; }

  bool is_needed() const { return spare_components() > 0; }

  SOMNMF_COLD Pair find_start() {
    run_.set_rank(rank_ + spare_components());
    const Pair x = draft();
    if (problem_.rank == rank_) return prepared(x);
    return has_proxy() ? by_way_of_proxy(x) : fit_and_merge(prepared(x));
  }

  /// Iterates until `is_done`, which notes each point in `course`. It goes on to a finer stand-in
  /// where that is needed, or if it only `explores`, where that is needed badly.
  SOMNMF_COLD Point iterate(Pair x, const Course& course, Index most, bool explores,
                            Run::Observer is_done) {
    most = std::min<Index>(most, run_.options.max_iterations);
    const int fallbacks = run_.summary.fallbacks;
    for (;;) {
      bool coarse = false;
      Point last = run_.iterate(stand_ins_.current(x), [&](const Point& point, bool iterated) {
        const bool done = is_done(point, iterated);
        run_.summary.start_iterations += iterated ? 1 : 0;
        if (run_.history.must_hurry() || course.iterations() >= most) return true;
        coarse = iterated && stand_ins_.is_too_coarse(point, course);
        return coarse || (iterated && done);
      });
      run_.summary.fallbacks = fallbacks;
      if (!coarse || (explores && !stand_ins_.hides_progress(last))) return last;
      x = stand_ins_.refine(last);
    }
  }

  /// Tries one more component, from the residual. A random start can miss one that few columns
  /// have.
  SOMNMF_COLD Pair try_residual(const Pair& x) {
    const Pair fit = explore(x).x;
    return fit_and_merge(run_.above_floor(grow(run_, fit, run_.options.seed).x));
  }

  /// Only the last components can come and go.
  bool can_reseed() const {
    for (Index r = 1; r < rank_; ++r) {
      if (problem_.is_free(r - 1) && !problem_.is_free(r)) return false;
    }
    return true;
  }

  /// Takes the redundant components out of a fit on a plateau, and seeds as many from its residual.
  /// Returns the new fit if it is clearly better.
  SOMNMF_COLD std::optional<Point> reseed(const Point& point) {
    Point found = point;
    // Nearly parallel components all go, as their differences may hold parts of several true ones.
    for (std::optional<Index> redundant = redundant_component(run_, point, true); redundant;) {
      found = explore(without(found.x, *redundant));
      const std::optional<Redundancy> next = redundancy(run_.objective(), found);
      redundant = next ? std::optional(next->component) : std::nullopt;
    }
    const auto removed = static_cast<int>(rank_ - problem_.rank);
    while (problem_.rank < rank_) {
      found = explore(run_.above_floor(grow(run_, found.x, run_.options.seed + ++seeds_).x));
    }
    if (!(found.objective < (1 - tuning_.reseed_gain) * point.objective)) return std::nullopt;
    run_.summary.reseeded += removed;
    return found;
  }

 private:
  Index given(Side side) const { return run_.given[side].components; }

  /// None if the caller has said where any learned component is to start.
  Index spare_components() const {
    // A spare component would fit the outliers that a robust loss is to pass over.
    if (problem_.one_factor() || !problem_.has_interchangeable_components() || problem_.robust ||
        run_.options.max_iterations < tuning_.fewest_iterations) {
      return 0;
    }
    const Index known = std::max(given(kSideH), given(kSideW));
    for (Index r = 0; r < known; ++r) {
      if (problem_.is_free(r)) return 0;
    }
    const auto free = static_cast<double>(rank_ - known);
    const auto room = static_cast<Index>(problem_.rules[problem_.shorter()].all_columns) - rank_;
    const Index wanted =
        std::max(tuning_.fewest_spares, static_cast<Index>(tuning_.spare_share * free));
    const Index multiple = problem_.packing.weighted ? tuning_.weighted_multiple : 1;
    return free < 2 ? 0 : std::max<Index>(std::min(multiple * wanted, room), 0);
  }

  /// The start as it is drawn or computed. The sketch that this may take stays on as a stand-in.
  SOMNMF_COLD Pair draft() {
    Objective& objective = run_.objective();
    const bool stands_in = problem_.quadratic() && stand_ins_.sketch_pays();
    const bool hurried = stand_ins_.are_allowed();
    const Side unit = hurried ? problem_.shorter() : kSideW;
    Draft basis;
    if (needs_svd(kind_) || stands_in) {
      const Index height = stands_in ? stand_ins_.sketch_height() : problem_.rank + kOversampling;
      basis = sketch(objective, unit, height, !hurried, run_.options.seed);
    }
    Pair x =
        draft_start(objective, needs_svd(kind_) ? leading_pairs(objective, basis, unit) : Draft(),
                    run_.given, kind_, run_.options);
    if (stands_in) stand_ins_.use_sketch({basis[kSideH], basis[kSideW]});
    // Weights are often 1/σ², under which the smallest rows would decide the first H alone.
    if (run_.own.shape.has_weights && kind_ == Start::Random && !is_callers_start() &&
        given(kSideW) == 0) {
      x[kSideW] = objective.in(kSideW, x).moved(*run_.backend().scaling());
    }
    return x;
  }

  SOMNMF_COLD Pair prepared(const Pair& x) {
    Pair start = run_.prepared(stand_ins_.current(x), kind_);
    // Below β = 1 the loss at unseen features swamps the rest, and only MU needs none to steer by.
    if (run_.has_unseen() && problem_.beta < 1) {
      run_.plan = {Mu::kName, run_.own.mu(kPaperInner), false, run_.plan.extrapolation};
    }
    return start;
  }

  bool has_proxy() const {
    return kind_ == Start::Random && problem_.beta < 2 && !problem_.packing.weighted &&
           given(kSideH) + given(kSideW) == 0 && run_.options.scaling && !run_.options.epsilon;
  }

  /// The proxy does the long first part of the search. If it and the true loss disagree on which
  /// components to merge last, each has its try.
  SOMNMF_COLD Pair by_way_of_proxy(const Pair& drafted) {
    Pair spared;
    Pair merged;
    bool agree = false;
    {
      Proxy proxy(run_, stand_ins_.sketch_height(), drafted, tuning_);
      spared = proxy.start_at(std::min(problem_.rank, rank_ + tuning_.proxy_spares));
      agree = proxy.groups_at(rank_) == Merger(run_.objective(), spared).groups_at(rank_);
      merged = proxy.start_at(rank_);
    }
    if (agree) return prepared(merged);
    const Point first = explore(prepared(merged));
    run_.set_rank(spared[kSideH]->rank());
    const Point second =
        explore(fit_and_merge(run_.scaled(stand_ins_.current(spared), kind_)), first.objective);
    return stand_ins_.current(first.objective < second.objective ? first.x : second.x);
  }

  /// Iterates until the progress slows, or until the objective is below a `rival`.
  SOMNMF_COLD Point explore(const Pair& x, double rival = 0) {
    Course course;
    return iterate(x, course, tuning_.most_exploring, true, [&](const Point& point, bool iterated) {
      course.note(point.objective, iterated);
      return point.objective < rival ||
             course.has_slowed(tuning_.explore_window, tuning_.explore_gain);
    });
  }

  /// From a start with spare components to one of the caller's rank.
  SOMNMF_COLD Pair fit_and_merge(const Pair& x) {
    const Pair fit = explore(x).x;
    const Pair merged = Merger(run_.objective(), fit).down_to(rank_);
    run_.set_rank(rank_);
    return run_.above_floor(merged);
  }

  /// Lowers the run's rank. The others take over what they can of component r.
  SOMNMF_COLD Pair without(Pair x, Index r) {
    const Index rank = problem_.rank;
    const Overlap overlap(run_.objective(), x);
    const Side spanned = overlap.spanned_side(r);
    for (const Side side : {kSideH, kSideW}) {
      std::vector<double> mix((rank - 1) * rank);
      for (Index to = 0; to < rank - 1; ++to) {
        const Index from = to == r ? rank - 1 : to;
        mix[to * rank + from] = 1;
        if (side != spanned) mix[to * rank + r] = overlap.coefficient(spanned, r, from);
      }
      x[side] = run_.objective().combine_rows(side, mix, *x[side]);
    }
    run_.set_rank(rank - 1);
    return run_.above_floor(x);
  }

  Run& run_;
  Problem& problem_;
  StandIns& stand_ins_;
  const Tuning& tuning_;
  Index rank_;  ///< The caller's.
  Start kind_;
  std::uint64_t seeds_ = 0;
};

}  // namespace somnmf::detail
