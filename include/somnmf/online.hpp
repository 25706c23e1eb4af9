#pragma once

// Online fits: `OnlineNmf` learns W from a stream of batches.
#include "somnmf/online/learner.hpp"
#include "somnmf/solve.hpp"  // For the codes of the components that were learned.
