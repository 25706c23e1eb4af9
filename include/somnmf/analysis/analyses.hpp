#pragma once

// Analyses built on `factorize`: restarts, the choice of rank, consensus, and readable results.
#include "somnmf/analysis/components.hpp"
#include "somnmf/analysis/consensus.hpp"
#include "somnmf/analysis/quality.hpp"
#include "somnmf/analysis/rank.hpp"
#include "somnmf/analysis/restarts.hpp"
#include "somnmf/analysis/sklearn.hpp"
