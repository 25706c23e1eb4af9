#pragma once

#include <cmath>

#include "somnmf/data/survey.hpp"
#include "somnmf/driver/backend.hpp"
#include "somnmf/driver/known.hpp"
#include "somnmf/objective/norms.hpp"
#include "somnmf/objective/own_term.hpp"

namespace somnmf::detail {

/// Processes repeat each other's work on W, and must get the same bits from it.
inline InstructionSet common_instruction_set(const Processes& processes, InstructionSet asked) {
  double negated = -static_cast<double>(resolve(asked));
  processes.maximum(&negated, 1);
  return static_cast<InstructionSet>(static_cast<int>(-negated));
}

/// Checks this process's entries of V.
using Surveyor = FunctionRef<void(const Team&, const EntryRules&, Survey&)>;

/// Checks all of V, on all processes.
SOMNMF_COLD inline Survey survey_all(const Problem& problem, Surveyor surveyor,
                                     const Options& options) {
  const EntryRules rules{problem.loss.is_least_squares(), !problem.loss.weighs_faint_entries(),
                         options.missing != Missing::None, options.missing != Missing::Unstored};
  Survey survey;
  surveyor(problem.team, rules, survey);
  double most[] = {survey.largest, -survey.smallest, survey.largest_weight,
                   survey.has_nan ? 1.0 : 0, -survey.faintest};
  problem.processes.maximum(most, 5);
  double counts[] = {survey.stored, survey.nonzeros};
  problem.processes.sum(counts, 2);
  return {most[0], -most[1], most[2], counts[0], counts[1], most[3] > 0, -most[4]};
}

/// Sets the rules of each factor. Their exponents add up to V's, and a given one comes out near 1.
SOMNMF_COLD inline void set_rules(Problem& problem, const SourceShape& source,
                                  const GivenPair& given, const Options& options, int exponent) {
  const bool h_leads =
      given[kSideH].components > 0 &&
      (given[kSideW].components == 0 || given[kSideH].fixed.size() > given[kSideW].fixed.size());
  const Side lead = h_leads ? kSideH : kSideW;
  problem.rules[lead].exponent = given[lead].components > 0 ? given[lead].exponent : exponent / 2;
  if (problem.simplex) problem.rules[lead].exponent = lead == kSideH ? 0 : exponent;
  problem.rules[other(lead)].exponent = exponent - problem.rules[lead].exponent;

  for (const Side side : {kSideH, kSideW}) {
    FactorRules& rules = problem.rules[side];
    rules.length = side == kSideH ? source.columns : source.rows;
    rules.first_column = side == kSideH ? source.first_column : 0;
    rules.all_columns = static_cast<double>(side == kSideH ? source.all_columns : source.rows);
    const Penalty& penalty = side == kSideH ? options.penalty_h : options.penalty_w;
    const auto convert = [&](double weight, int degree) {
      return std::min(times_power_of_two(weight, degree * rules.exponent - problem.loss_exponent),
                      1e200);
    };
    rules.l1 = convert(penalty.l1, 1);
    rules.l2 = convert(penalty.l2, 2);
    if (options.epsilon) rules.epsilon = std::ldexp(*options.epsilon, -rules.exponent);
    rules.free.assign(problem.rank, 1);
    for (const int r : given[side].fixed) rules.free[r] = 0;
    for (const char free : rules.free) rules.learned |= free != 0;
    rules.sums_to_one = problem.simplex && side == kSideH;
  }
}

/// The penalties and sets that need nothing but the options.
SOMNMF_COLD inline void set_terms(Problem& problem, const Options& options) {
  if (problem.penalized()) problem.terms.push_back(std::make_unique<Norms>());
  for (const Side side : {kSideH, kSideW}) {
    FactorRules& rules = problem.rules[side];
    if (rules.learned) rules.set = (side == kSideH ? options.set_h : options.set_w).get();
    for (const auto& term : side == kSideH ? options.terms_h : options.terms_w) {
      if (!term) refuse({side == kSideH ? "terms_h" : "terms_w", " holds a null pointer"});
      problem.terms.push_back(std::make_unique<OwnTerm>(*term, side));
      rules.has_terms = true;
      rules.has_absolute_terms |= !term->is_relative();
    }
  }
  if (problem.processes.count() > 1 &&
      (problem.rules[kSideH].has_terms || problem.rules[kSideH].set)) {
    refuse(
        {"a graph, smoothness, unimodality or other term or set of H needs all of H in one "
         "process"});
  }
}

/// V's unit, as a power of two. It brings the largest entry near 1. Where the smallest count as
/// much, and would then come near the least model, it leaves them as much room as it can.
inline int unit_exponent(const Survey& survey, double beta, const Precision& precision) {
  const int largest = exponent_of(survey.largest, precision);
  if (!LossTraits{beta}.weighs_faint_entries() || !(survey.largest > 0)) return largest;
  constexpr int kRoom = 24;  // In bits, for the floor and for models that undershoot.
  const int least = std::ilogb(least_model_for(beta, precision.single));
  const int span = largest - exponent_of(survey.smallest, precision);
  return largest - std::clamp(span + least + kRoom, 0, std::min(span, -least * 3 / 2) / 2);
}

/// Checks V, and chooses units in which nothing overflows. Scaling by powers of two is exact.
/// Nothing says that a `custom` loss follows a change of units, so V then keeps its own.
SOMNMF_COLD inline void set_up(Problem& problem, const Backend& backend, Surveyor surveyor,
                               const GivenPair& given, const Options& options, bool custom) {
  const SourceShape& source = backend.shape;
  const Survey survey = survey_all(problem, surveyor, options);
  const int exponent = custom ? 0 : unit_exponent(survey, problem.beta, backend.precision);
  // A mask keeps its weights of 1.
  const int weight_exponent =
      source.has_weights ? exponent_of(survey.largest_weight, backend.precision) - 1 : 0;
  Packing& packing = problem.packing;
  packing.value_scale = std::ldexp(1.0, -exponent);
  packing.weight_scale = std::ldexp(1.0, -weight_exponent);
  packing.unstored_observed = options.missing != Missing::Unstored || !source.sparse;
  packing.implicit_zeros = source.sparse && packing.unstored_observed && !source.has_weights;
  packing.weighted =
      source.has_weights || survey.has_nan || !packing.unstored_observed || options.robust;
  problem.robust = options.robust;
  packing.for_products = problem.quadratic();
  problem.loss_exponent = problem.beta * exponent + weight_exponent;
  problem.stored = survey.stored;
  problem.nonzeros = survey.nonzeros;
  // Below β = 0 the smallest entries weigh the most.
  const double heaviest = problem.loss.weighs_faint_entries() ? survey.smallest : survey.largest;
  problem.heaviest = std::ldexp(survey.largest > 0 ? heaviest : 1, -exponent);
  problem.largest = survey.largest > 0 ? std::ldexp(survey.largest, -exponent) : 1;
  problem.faintest = survey.largest > 0 ? survey.faintest / survey.largest : 1;
  problem.simplex = options.sum_to_one || options.min_volume;
  set_rules(problem, source, given, options, exponent);
  for (const Side side : {kSideH, kSideW})
    read_known(problem, side, given[side], backend.precision);
  set_terms(problem, options);
  if (options.robust && options.robust_scale) {
    const double bend = options.robust_bend * *options.robust_scale;
    problem.bend =
        Bend::huber(std::clamp(times_power_of_two(bend, -problem.loss_exponent / 2), 1e-18, 1e18));
  }
}

}  // namespace somnmf::detail
