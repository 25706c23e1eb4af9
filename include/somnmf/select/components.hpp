#pragma once

// Another path to the same header.
#include "somnmf/analysis/components.hpp"
