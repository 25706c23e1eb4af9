#pragma once

// Online fits: `OnlineNmf` learns W from a stream of batches.
#include "somnmf/online/learner.hpp"
