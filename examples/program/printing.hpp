#pragma once

#include <ostream>

#include "outcome.hpp"
#include "settings.hpp"

namespace somnmf::cli {

/// The outcome and its warnings, for the terminal.
void print_outcome(std::ostream& out, const Settings& settings, const Outcome& outcome);

}  // namespace somnmf::cli
