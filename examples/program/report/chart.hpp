#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "outcome.hpp"

namespace somnmf::cli {

/// The loss after each iteration, on a logarithmic axis if it falls far.
std::string loss_chart(const std::vector<Record>& history);

/// The held-out error and its spread by rank, with one rank marked.
std::string rank_chart(const std::vector<RankError>& curve, int marked_rank);

/// The entries of a vector in order. A long one is drawn as the largest of each run of entries.
std::string profile_chart(const Eigen::VectorXd& values, const Labels& labels);

}  // namespace somnmf::cli
