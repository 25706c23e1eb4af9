#pragma once

#include <memory>

#include "somnmf/driver/start.hpp"
#include "somnmf/driver/warm_start.hpp"

namespace somnmf::detail {

/// Why the iterations leave a draft stage.
enum class Handover {
  Settled,  ///< It has nothing more to give.
  Coarse,   ///< Its errors are no longer far below the progress.
  Ending,   ///< The run is about to stop.
};

/// The objectives that a run goes through. A large run of `auto` drafts on cheaper ones: in float
/// if V is double, and on a sketch of a dense V under Frobenius. The last is always V as it was
/// given.
class Stages {
 public:
  /// `narrow` is the backend for float drafts, if there is one.
  SOMNMF_COLD Stages(Problem& problem, const Options& options, const GivenPair& given,
                     const Backend& own, const Backend* narrow)
      : problem_(problem), setting_{problem, options}, given_(given), own_(own) {
    constexpr int kFewestIterations = 10;
    hurried_ = own.is_auto() && setting_.is_large() && !problem.one_factor() && !problem.simplex;
    drafts_ = hurried_ && options.max_iterations >= kFewestIterations;
    enter(drafts_ && narrow && float_holds() ? *narrow : own);
  }

  const Backend& backend() const { return *backend_; }
  Objective& objective() const { return *objective_; }
  Plan& plan() { return plan_; }
  Update& mu() const { return *mu_; }

  /// The start of this kind, before it is scaled. It shares its sketch with the first stage.
  SOMNMF_COLD Pair draft(Start kind, FunctionRef<bool()> is_late) {
    const Options& options = setting_.options;
    const bool svd = kind == Start::Nndsvd || kind == Start::NndsvdA || kind == Start::NndsvdAr;
    const bool compresses = drafts_ && problem_.quadratic() && sketch_pays() &&
                            (kind != Start::Auto || options.scaling);
    const Side unit = hurried_ ? problem_.shorter() : kSideW;
    Draft basis;
    if (svd || compresses) {
      basis = sketch(*objective_, unit, compresses ? sketch_height() : problem_.rank + 8, !hurried_,
                     options.seed);
    }
    Draft pairs = svd ? leading_pairs(*objective_, basis, unit) : Draft();
    if (svd && compresses) {
      problem_.last_pair_worth = pairs[other(unit)]->squared_norm(problem_.rank - 1) / 2;
    }
    Pair x = draft_start(*objective_, std::exchange(pairs, {}), given_, kind, options);
    if (compresses) compress({basis[kSideH], basis[kSideW]});
    warmed_ = kind == Start::Random && warming_pays();
    return warmed_ ? warm_start(*objective_, *backend_, x, sketch_height(), options.seed, is_late)
                   : x;
  }
  bool is_warmed() const { return warmed_; }

  /// Goes on to a later stage, and returns `point` for it.
  SOMNMF_COLD Pair advance(Handover why, const Point& point) {
    Pair basis = objective_->basis();
    const bool narrow = backend_ != &own_;
    // A sketch that was made in float is itself too coarse for a close fit.
    const bool keeps_basis = why == Handover::Coarse && narrow && basis[kSideH] &&
                             point.loss > 1e-5 * objective_->accuracy.magnitude();
    const bool widens = narrow && (why != Handover::Settled || !basis[kSideH]);
    Pair x = point.x;
    if (widens) {
      const double old_floor = objective_->negligible;
      problem_.packing.totals = objective_->totals;
      problem_.packing.borrows = true;
      enter(own_);
      for (const Side side : {kSideH, kSideW}) {
        x[side] = widened(side, *x[side], old_floor);
        if (keeps_basis) basis[side] = copy_of(side, *basis[side]);
      }
    }
    compress(keeps_basis ? basis : Pair());
    basis = {};
    problem_.pool.trim();
    return x;
  }

 private:
  Index sketch_height() const { return 2 * problem_.rank + 10; }

  bool sketch_pays() const {
    const double lengths = problem_.rules[kSideH].all_columns + problem_.rules[kSideW].all_columns;
    return !setting_.sparse() && !problem_.packing.weighted &&
           static_cast<double>(sketch_height()) * lengths < 0.4 * problem_.entries();
  }

  /// The weights of a rank-one model are near the true ones only if V's entries are of like size.
  bool warming_pays() const {
    const Options& options = setting_.options;
    const auto [weight, sum, squares] = objective_->totals;
    const bool given = given_[kSideH].components > 0 || given_[kSideW].components > 0;
    return drafts_ && sketch_pays() && problem_.beta >= 1 && problem_.beta < 2 && !given &&
           options.scaling && !options.epsilon && weight * squares < 3 * sum * sum;
  }

  /// Whether float can hold V's entries above its floor.
  bool float_holds() const {
    if (own_.shape.has_weights) return false;
    if (setting_.options.epsilon || problem_.beta < -1 || problem_.beta > 3) return false;
    return problem_.faintest >= (problem_.beta == 2 ? 1e-15 : (problem_.beta >= 1 ? 1e-9 : 1e-6));
  }

  void enter(const Backend& backend) {
    backend_ = &backend;
    objective_.reset();  // To hold one copy of V at a time.
    plan_ = backend.solver.plan(backend.solver.self, setting_);
    mu_ = problem_.simplex ? backend.simplex() : backend.mu(1);
    problem_.pool.trim();
    problem_.positive = problem_.beta != 2 || plan_.update->is_multiplicative();
    objective_ = backend.objective(problem_);
    compress({});
  }

  void compress(const Pair& basis) {
    objective_->stand_in(basis);
    objective_->is_draft = backend_ != &own_ || basis[kSideH];
  }

  NewFactor copy_of(Side side, const Factor& from) const {
    NewFactor copy = objective_->make(side, from.rank());
    copy->write_runs(&from, [](Index, Index, Index, double*) {});
    return copy;
  }

  /// What rested on the floor of float rests on that of double, and fixed components are exact.
  NewFactor widened(Side side, const Factor& from, double old_floor) const {
    const NewFactor wide = objective_->make(side);
    const double floor = problem_.positive ? 1.001 * old_floor : 0;
    const double ratio = objective_->negligible / old_floor;
    const double scales[] = {ratio, 1};
    wide->fill(&from,
               [&](Index, Index, double entry) { return entry * scales[entry > floor ? 1 : 0]; });
    if (given_[side].fixed.empty()) return wide;
    return with_given(*objective_, given_[side], side, wide.get(), 0,
                      problem_.rules[side].exponent);
  }

  Problem& problem_;
  Setting setting_;
  const GivenPair& given_;
  const Backend& own_;
  bool hurried_ = false;  ///< Whether it may depart from the named solver's iterates, for speed.
  bool drafts_ = false;
  bool warmed_ = false;
  const Backend* backend_ = nullptr;
  std::unique_ptr<Objective> objective_;
  Plan plan_{};
  UpdatePtr mu_;
};

}  // namespace somnmf::detail
