#pragma once

#include "flags/settings.hpp"

namespace somnmf::cli {

/// The label that `--batch` gives each column of the input.
Labels read_batch_labels(const Settings& settings, const io::Info& values);

}  // namespace somnmf::cli
