#pragma once

// All of the library but the readers (somnmf/io) and MPI (somnmf/mpi.hpp).

#include "somnmf/analysis/analyses.hpp"
#include "somnmf/factorize.hpp"
#include "somnmf/solve.hpp"
#include "somnmf/version.hpp"
