#pragma once

#include <ostream>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

/// The outcome and its warnings, for the terminal.
void print_outcome(std::ostream& out, const Settings& settings, const Outcome& outcome);

}  // namespace somnmf::cli
