#pragma once

#include "files/given_factors.hpp"
#include "running/processes.hpp"

// What is done with a fit before it is shown.
namespace somnmf::cli {

/// `fit` has this process's columns of H. On the first process, the result has all columns.
FitQuality measure_quality(const Settings& settings, const Processes& processes,
                           const Dataset& dataset, const Task& task, const Result<double>& fit);

/// Names, scales and sorts the components as the flags ask, and pairs them with the reference.
void arrange_components(const Settings& settings, const GivenFactors& given, Outcome& outcome);

}  // namespace somnmf::cli
