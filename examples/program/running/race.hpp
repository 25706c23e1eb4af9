#pragma once

#include <ostream>

#include "files/dataset.hpp"

namespace somnmf::cli {

/// All of `somnmf compare` that follows the reading of its files.
void run_race(Settings& settings, const Dataset& dataset, std::ostream& out);

}  // namespace somnmf::cli
