#pragma once

#include <string>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

/// The text of summary.json. docs/program.md lists its fields.
std::string summary_json(const Settings& settings, const Outcome& outcome,
                         const Labels& files = {});

}  // namespace somnmf::cli
