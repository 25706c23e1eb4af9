#pragma once

#include <string>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

// The sections by which a reader judges the rank and the fit. Either may be empty.
namespace somnmf::cli {

std::string rank_section(const Settings& settings, const Outcome& outcome);

/// The rows and the columns with the largest losses.
std::string quality_section(const Outcome& outcome);

}  // namespace somnmf::cli
