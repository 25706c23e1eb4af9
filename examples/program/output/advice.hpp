#pragma once

#include <string>
#include <vector>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

// A remedy is named only if this run could take it.
namespace somnmf::cli {

/// What a reader should know before trusting the result.
std::vector<std::string> warnings(const Settings& settings, const Outcome& outcome);

/// What follows "out of memory" in the message; it may be empty.
std::string memory_advice(const Settings& settings, bool mpi);

}  // namespace somnmf::cli
