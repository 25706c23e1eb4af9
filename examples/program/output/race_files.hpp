#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

// A race in figures, for the terminal, the report and the files.
namespace somnmf::cli {

/// The headings, and a row for each solver.
std::vector<Labels> standings_table(const Race& race);
/// What that table's figures mean.
std::string standings_note(const Settings& settings, const Race& race);

/// Whether the objective differs from the loss.
bool has_penalties(const Race& race);

void write_curves(std::ostream& out, const Race& race);

}  // namespace somnmf::cli
