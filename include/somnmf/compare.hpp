#pragma once

#include <string>
#include <tuple>
#include <type_traits>
#include <vector>

#include "somnmf/analysis/race.hpp"
#include "somnmf/analysis/subject.hpp"
#include "somnmf/solve.hpp"

namespace somnmf {
namespace detail::racing {

/// The result borrows V and `rank_or_w`.
template <class Matrix, class Model, class Loss, class Solver>
Entrant entrant_of(const Matrix& V, const Model& rank_or_w, const Loss& loss,
                   const Solver& solver) {
  if constexpr (std::is_convertible_v<Solver, std::string>) {
    return entrant_of(V, rank_or_w, loss, NamedSolver{solver});
  } else {
    const auto fit = [&V, &rank_or_w, loss, solver](const Options& options) {
      if constexpr (std::is_integral_v<Model>) {
        return analysis::in_double(
            factorize(V, static_cast<int>(rank_or_w), loss, solver, options));
      } else {
        return analysis::in_double(solve_h(V, rank_or_w, loss, solver, options));
      }
    };
    if constexpr (std::is_same_v<Solver, NamedSolver>) {
      return {solver.name, fit};
    } else {
      return {Solver::kName, fit};
    }
  }
}

}  // namespace detail::racing

/// Races solvers on V, from `runs` starts that they share. Given a rank they find W and H, and
/// given a W only H.
///
/// `solvers` is a list of names, or a `std::tuple` of names and solver objects, such as an update
/// of your own. Each fit ends by `options`.
template <class Matrix, class Model, class Loss, class Solvers = std::vector<std::string>>
Race compare(const Matrix& V, const Model& rank_or_w, const Loss& loss, const Solvers& solvers,
             Options options = {}, int runs = 3, const Watcher& watcher = {}) {
  // All must stop by one rule, and late enough for the curves to flatten.
  constexpr double kTolerance = 1e-4;
  if (std::is_integral_v<Model> && !options.tolerance) options.tolerance = kTolerance;
  std::vector<detail::racing::Entrant> entrants;
  const auto enter = [&](const auto&... each) {
    (entrants.push_back(detail::racing::entrant_of(V, rank_or_w, loss, each)), ...);
  };
  if constexpr (std::is_same_v<Solvers, std::vector<std::string>>) {
    for (const std::string& name : solvers) enter(name);
  } else {
    std::apply(enter, solvers);
  }
  return detail::racing::hold_race(std::move(entrants), std::move(options), runs, watcher);
}

}  // namespace somnmf
