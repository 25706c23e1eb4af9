#pragma once

#include <cstring>
#include <string>
#include <vector>

#include "somnmf/update/auto.hpp"
#include "somnmf/update/ccd.hpp"
#include "somnmf/update/column_update.hpp"
#include "somnmf/update/gradient.hpp"
#include "somnmf/update/msom.hpp"
#include "somnmf/update/mu.hpp"

namespace somnmf {

/// A solver chosen at run time, by one of `solver_names()`.
struct NamedSolver {
  std::string name = "auto";
};

namespace detail {

template <class Chosen>
inline constexpr bool kIsSolver =
    std::is_base_of_v<Solver, Chosen> || std::is_base_of_v<ColumnUpdate, Chosen> ||
    std::is_same_v<Chosen, NamedSolver>;

/// A solver with its type erased. It borrows `self`.
struct AnySolver {
  using Planner = Plan (*)(const void* self, const Setting&);

  const char* name;
  double lowest_beta;
  double highest_beta;
  const void* self;
  Planner plan;
};

template <class T, class Chosen>
Plan plan_erased(const void* self, const Setting& setting) {
  const Chosen& solver = *static_cast<const Chosen*>(self);
  if constexpr (std::is_base_of_v<ColumnUpdate, Chosen>) {
    return plan_of<T>(OwnSolver<Chosen>{{}, solver}, setting);
  } else {
    return plan_of<T>(solver, setting);
  }
}

template <class T, class Chosen>
constexpr AnySolver erase_solver(const Chosen& solver) {
  return {Chosen::kName, Chosen::kLowestBeta, Chosen::kHighestBeta, &solver,
          &plan_erased<T, Chosen>};
}

template <class Chosen>
inline constexpr Chosen kInstance{};

template <class... Solvers>
struct SolverList {
  static constexpr const char* kNames[] = {Solvers::kName...};
  template <class Chosen>
  static constexpr bool kHas = (std::is_same_v<Chosen, Solvers> || ...);
  template <class T>
  static constexpr AnySolver kErased[] = {erase_solver<T>(kInstance<Solvers>)...};
};

/// docs/solvers.md describes each.
using BuiltInSolvers = SolverList<Auto, MSom, MuSom, Mu, Hals, NeNmf, Apgd, Ccd, AcceleratedMSom,
                                  Newton, QuasiNewton, ExtrapolatedHals, MuE, AcceleratedMu>;

template <class T>
SOMNMF_COLD AnySolver find_solver(const char* name) {
  std::string known;
  for (const AnySolver& solver : BuiltInSolvers::kErased<T>) {
    if (std::strcmp(name, solver.name) == 0) return solver;
    known.append(known.empty() ? "" : ", ").append(solver.name);
  }
  refuse({"there is no solver \"", name, "\"; the solvers are ", known.c_str()});
}

}  // namespace detail

inline std::vector<std::string> solver_names() {
  return {std::begin(detail::BuiltInSolvers::kNames), std::end(detail::BuiltInSolvers::kNames)};
}

}  // namespace somnmf
