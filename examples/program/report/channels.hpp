#pragma once

#include <string>
#include <vector>

#include "report/chart.hpp"

// The 96 single-base substitutions in their trinucleotide contexts, as cancer genomics draws them.
namespace somnmf::cli {

/// The row of each channel, in the usual order; or nothing, unless the labels name all 96. They may
/// be spelled "A[C>T]G", "C>T ACG" or "ACG>ATG".
std::vector<int> mutation_channels(const Labels& labels);

std::string channel_chart(const Profile& profile, const std::vector<int>& rows);

}  // namespace somnmf::cli
