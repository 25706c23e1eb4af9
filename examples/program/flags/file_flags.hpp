#pragma once

#include "flags/file_settings.hpp"
#include "flags/flag_set.hpp"

namespace somnmf::cli {

void add_input_argument(FlagSet& flags, FileSettings& s);
void add_input_flags(FlagSet& flags, FileSettings& s);
void add_format_flag(FlagSet& flags, FileSettings& s);

}  // namespace somnmf::cli
