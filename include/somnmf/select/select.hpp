#pragma once

// Analyses built on `factorize`: restarts, the choice of rank, consensus, and readable results.
#include "somnmf/select/components.hpp"
#include "somnmf/select/consensus.hpp"
#include "somnmf/select/quality.hpp"
#include "somnmf/select/rank.hpp"
#include "somnmf/select/restarts.hpp"
#include "somnmf/select/sklearn.hpp"
