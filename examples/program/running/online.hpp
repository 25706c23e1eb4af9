#pragma once

#include "files/dataset.hpp"
#include "running/fitting.hpp"

namespace somnmf::cli {

/// Learns W from batches of columns in random order, and then fits H to it. The outcome counts a
/// pass as an iteration.
Outcome fit_online(const Settings& settings, const Dataset& dataset, const Task& task);

}  // namespace somnmf::cli
