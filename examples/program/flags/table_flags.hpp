#pragma once

#include <somnmf/front/table.hpp>

#include "flags/flag_set.hpp"
#include "flags/settings.hpp"

// The library's table of options, in the program's syntax.
namespace somnmf::cli {

/// A flag for each option of this group that the command takes.
void add_table_flags(FlagSet& flags, Settings& s, front::Command command, front::Group group);

/// A sentence of the library, with flags for the options that it names.
std::string with_flags(const std::string& sentence);

}  // namespace somnmf::cli
