#pragma once

#include <string>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

/// One HTML page that needs no script and no other file. Its size is bounded for any input.
std::string report_page(const Settings& settings, const Outcome& outcome);

}  // namespace somnmf::cli
