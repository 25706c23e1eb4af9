#pragma once

#include <ostream>

#include "running/processes.hpp"

namespace somnmf::cli {

/// Runs the command's calls of the library, under the progress bar, the interrupts and the
/// checkpoints. On the first process, the outcome is that of the whole matrix.
Outcome compute(const Settings& settings, const Processes& processes, const Dataset& dataset,
                std::ostream& out);

}  // namespace somnmf::cli
