#pragma once

#include <optional>
#include <ostream>

#include "flags/settings.hpp"

namespace somnmf::cli {

/// Nothing, if the flags only asked for text and that went to `out`. Bad flags throw
/// std::invalid_argument. The MPI program has only `fit` and `consensus`.
std::optional<Settings> parse_flags(int argc, const char* const* argv, bool mpi, std::ostream& out);

}  // namespace somnmf::cli
