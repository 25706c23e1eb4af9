#pragma once

#include <string>

#include "report/ranking.hpp"
#include "running/outcome.hpp"

// The part of an assignment's report that shows which components each sample holds.
namespace somnmf::cli {

/// At most so many of those that some sample uses, by falling share.
Indices components_in_use(const Outcome& outcome, Index most);

/// The attribute that gives component r the colour that it has in the stacks.
std::string activity_colour(const Outcome& outcome, Index r);

/// A stacked bar for each sample.
std::string activities_section(const Outcome& outcome);

}  // namespace somnmf::cli
