#pragma once

#include <string>

#include "somnmf/somnmf.hpp"

namespace bench {

/// Calls `fit` with the solver of this name. To race a solver of your own, give it a line here:
///
///     if (name == "mine") return fit(Mine{});
///
/// Then build `bench_worker`, and run `python -m bench.peers DATA --parts solvers --solvers mine`.
template <class Fit>
auto with_solver(const std::string& name, const Fit& fit) {
  return fit(somnmf::NamedSolver{name});
}

}  // namespace bench
