#pragma once

#include <string>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

/// The standings of a race, and its curves.
std::string race_sections(const Settings& settings, const Race& race);

}  // namespace somnmf::cli
