#pragma once

#include <string>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

/// A card for each column of W: an image, or its curve and its leading labelled rows.
std::string components_section(const Outcome& outcome, const ImageShape& image);

/// H as images, as a bar for each of a few columns, or as heat maps.
std::string activations_section(const Outcome& outcome, const ImageShape& image);

}  // namespace somnmf::cli
