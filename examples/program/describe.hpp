#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "outcome.hpp"
#include "settings.hpp"

// A run in words, for the terminal and the report alike.
namespace somnmf::cli {

std::string version();
std::string loss_name(double beta);
std::string stop_name(Stop stop);

/// The last part of the input's path.
std::string input_name(const Settings& settings);

/// The command, quoted for a POSIX shell.
std::string command_line(const Settings& settings);

/// What a reader should know before trusting the result.
std::vector<std::string> warnings(const Outcome& outcome);

void print_outcome(std::ostream& out, const Settings& settings, const Outcome& outcome);

}  // namespace somnmf::cli
