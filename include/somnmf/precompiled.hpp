#pragma once

// Include this in one source file, and define SOMNMF_PRECOMPILED for all of them: the solvers are
// then compiled once, for float and double, and not again in each file that calls them.

#include "somnmf/call.hpp"
#include "somnmf/dictionary/column_solver.hpp"
#include "somnmf/driver/engine.hpp"
#include "somnmf/strategy/auto.hpp"

namespace somnmf::detail {

SOMNMF_ENGINE(template, float)
SOMNMF_ENGINE(template, double)
SOMNMF_COLUMN_SOLVER(template, float)
SOMNMF_COLUMN_SOLVER(template, double)

}  // namespace somnmf::detail
