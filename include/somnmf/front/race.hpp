#pragma once

#include "somnmf/compare.hpp"
#include "somnmf/front/findings.hpp"
#include "somnmf/front/table.hpp"

namespace somnmf::detail::front {

/// Those that the request names, or else the default and those of the paper that take its problem.
template <class Data, class Model>
Labels solvers_to_race(const Request& request, const Data& V, const Model& rank_or_w) {
  Labels names;
  for (const std::string& word : request.solvers) {
    const Choice known = solver_choice(names.emplace_back());
    if (known.set(word)) continue;
    refuse({"`solvers` holds '", word.c_str(), "'; each must be ", known.expected.c_str()});
  }
  if (!names.empty()) return names;
  names = {"auto"};
  for (const char* name : {"msom", "musom", "hals", "nenmf", "apgd", "ccd", "mu"}) {
    try {
      const racing::Entrant entrant = racing::entrant_of(V, rank_or_w, request.loss, name);
      racing::at_shared_start(entrant, request.options, 0);
      names.emplace_back(name);
    } catch (const std::invalid_argument&) {
      // If the fault is the request's, the race says so.
    }
  }
  return names;
}

/// The warnings of the fits, once for each solver.
inline Findings race_findings(const Race& race) {
  Findings found;
  if (race.cancelled) {
    found.push_back({"cancelled", "The race was cancelled, and is shown as far as it came."});
  }
  for (const Curve& curve : race.curves) {
    for (const std::string& warning : curve.fit.warnings) {
      const std::string sentence = curve.solver + ": " + warning;
      const auto is_same = [&](const Finding& other) { return other.sentence == sentence; };
      if (std::none_of(found.begin(), found.end(), is_same)) found.push_back({"race", sentence});
    }
  }
  return found;
}

template <class Data>
Outcome race(const Request& r, const Data& V) {
  const bool has_w = r.W.size() > 0;
  if (!has_w && r.rank == 0) refuse({"`rank` or `W` must say what the solvers are to find"});
  if (has_w && r.rank != 0 && r.rank != r.W.cols()) {
    refuse({"`rank` is ", r.rank, ", but `W` has ", r.W.cols(), " components"});
  }
  const auto on = [&](const auto& rank_or_w) {
    return compare(V, rank_or_w, r.loss, solvers_to_race(r, V, rank_or_w), r.options, r.race_runs,
                   r.watcher);
  };
  Outcome outcome;
  outcome.race = has_w ? on(r.W) : on(r.rank);
  outcome.findings = race_findings(outcome.race);
  return outcome;
}

}  // namespace somnmf::detail::front
