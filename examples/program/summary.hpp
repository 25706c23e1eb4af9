#pragma once

#include <string>

#include "outcome.hpp"
#include "settings.hpp"

namespace somnmf::cli {

/// The text of summary.json. docs/program.md lists its fields.
std::string summary_json(const Settings& settings, const Outcome& outcome);

}  // namespace somnmf::cli
