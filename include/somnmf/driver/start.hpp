#pragma once

#include "somnmf/driver/backend.hpp"
#include "somnmf/driver/given.hpp"
#include "somnmf/init/nndsvd.hpp"
#include "somnmf/init/sketch.hpp"
#include "somnmf/init/spa.hpp"

namespace somnmf::detail {

inline const char* name_of(Start start) {
  constexpr const char* kNames[] = {"given",   "random",   "scaled", "nndsvd",
                                    "nndsvda", "nndsvdar", "spa"};
  return kNames[static_cast<int>(start)];
}

inline bool needs_svd(Start kind) {
  return kind == Start::Nndsvd || kind == Start::NndsvdA || kind == Start::NndsvdAr;
}

/// The vectors beyond the rank in the sketch that an SVD start is taken from.
constexpr Index kOversampling = 8;

/// The way to make what the caller does not give, or `Auto` if nothing is left to make.
inline Start choose_start(const Problem& problem, const GivenPair& given, Start asked) {
  const bool whole_h = given[kSideH].components == problem.rank;
  const bool whole_w = given[kSideW].components == problem.rank;
  if (whole_h && whole_w) return Start::Auto;
  // A computed start of one factor would not match the other that is given.
  if (whole_h || whole_w) return Start::Random;
  if (asked != Start::Auto) return asked;
  // The SVD minimizes this loss alone. Under others it is no faster, and no seed leaves its basin.
  const bool none_given = given[kSideH].components == 0 && given[kSideW].components == 0;
  if (problem.simplex && none_given) return Start::Spa;
  return problem.quadratic() && none_given ? Start::NndsvdAr : Start::Random;
}

/// `from` with the caller's first `count` components in its place, in units of 2^`exponent`, and
/// with the free ones lifted to the floor. Fixed components are always the caller's.
SOMNMF_COLD inline NewFactor with_given(const Objective& objective, const Given& given, Side side,
                                        const Factor* from, Index count, int exponent) {
  const FactorRules& rules = objective.problem.rules[side];
  const double unit = std::ldexp(1.0, -exponent);
  const double floor =
      rules.epsilon.value_or(objective.problem.positive ? objective.negligible : 0);
  const double most = std::sqrt(objective.precision.most) / 0x1p16;
  NewFactor factor = objective.make(side);
  factor->write_runs(from, [&](Index r, Index first, Index columns, double* run) {
    if (r < count || !rules.free[r]) given.read(r, first, columns, unit, run);
    if (!rules.free[r]) return;
    for (Index k = 0; k < columns; ++k) run[k] = std::max(floor, std::min(run[k], most));
  });
  return factor;
}

/// Scales each drafted component against its given partner, whose size may be anything.
SOMNMF_COLD inline void match_partners(const Objective& objective, const GivenPair& given,
                                       Side side, const Draft& draft) {
  const Problem& problem = objective.problem;
  const Side partner = other(side);
  if (given[partner].components <= given[side].components) return;
  std::vector<double> scales(problem.rank, 1);
  for (Index r = given[side].components; r < given[partner].components; ++r) {
    const double mean = draft[partner]->sum(r) / problem.rules[partner].all_columns;
    if (mean > 16 * objective.negligible) scales[r] = typical_entry(objective) / mean;
  }
  const double floor = problem.rules[side].epsilon.value_or(0);
  draft[side]->fill(draft[side].get(), [&](Index r, Index, double entry) {
    return scales[r] == 1 ? entry : std::max(scales[r] * entry, floor);
  });
}

/// Factors of this kind, with the caller's components in their places. `draft` holds V's leading
/// singular vectors if the kind needs them.
SOMNMF_COLD inline Pair draft_start(Objective& objective, Draft draft, const GivenPair& given,
                                    Start kind, const Options& options) {
  const Index rank = objective.problem.rank;
  if (draft[kSideH]) keep_heavier_parts(objective, draft, kind, options.seed);
  for (const Side side : {kSideH, kSideW}) {
    if (!draft[side] && given[side].components < rank) {
      draft[side] =
          random_factor(objective, side, rank, options.seed, 0, 2 * typical_entry(objective));
    }
    if (kind == Start::Spa && side == kSideW) pick_columns(objective, *draft[side]);
    // A factor that is about to be scaled loses nothing by coming in near 1, where nothing
    // overflows.
    const Given& own = given[side];
    const bool scaled = options.scaling && side == objective.sides().front() && own.fixed.empty();
    draft[side] = with_given(objective, own, side, draft[side].get(), own.components,
                             scaled ? own.exponent : objective.problem.rules[side].exponent);
  }
  for (const Side side : {kSideH, kSideW}) match_partners(objective, given, side, draft);
  return {draft[kSideH], draft[kSideW]};
}

/// Fits and scales a drafted start, as the paper's section 5.3 does.
SOMNMF_COLD inline Pair scaled_start(Objective& objective, const Backend& backend, Pair x,
                                     const GivenPair& given, Start kind, const Options& options) {
  const Problem& problem = objective.problem;
  const auto move = [&](Side side, const UpdatePtr& update) {
    x[side] = objective.in(side, x).moved(*update);
  };
  // A factor that is worth keeping would be lost in its first update against a random partner.
  const bool keeps_h = !problem.one_factor() && given[kSideH].components == problem.rank &&
                       given[kSideW].components < problem.rank;
  if (kind == Start::Spa || keeps_h) {
    const Side side = keeps_h ? kSideW : kSideH;
    move(side, backend.scaling());
    move(side, problem.quadratic() ? backend.hals({100, 100}) : backend.mu(10));
  }
  for (int round = 0; round < 2 && kind == Start::Scaled; ++round) {
    for (const Side side : objective.sides()) move(side, backend.scaling());
  }
  if (!options.scaling) return x;

  // Under KL, an MU step comes out the same whatever the scale of the columns.
  const Side first = objective.sides().front();
  if (!problem.loss.has_constant_push() || !given[first].fixed.empty() || problem.penalized()) {
    move(first, backend.scaling());
  }
  for (const Side side : objective.sides()) {
    if (!problem.loss.is_least_squares()) move(side, backend.mu(1));
  }
  return x;
}

}  // namespace somnmf::detail
