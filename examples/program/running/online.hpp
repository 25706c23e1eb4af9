#pragma once

#include "files/dataset.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

/// Learns W from batches of columns in random order, and then fits H to it. The outcome counts a
/// pass as an iteration.
front::Outcome fit_online(const Settings& settings, const Dataset& dataset,
                          const front::Request& task);

}  // namespace somnmf::cli
