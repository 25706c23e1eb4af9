#pragma once

#include <Eigen/Core>
#include <string>

namespace somnmf::cli {

/// Means over blocks of entries, so that at most `rows` by `columns` are left.
Eigen::MatrixXd shrink(const Eigen::MatrixXd& values, Eigen::Index rows, Eigen::Index columns);

/// An image element with a pixel for each entry, dark at zero and bright at the largest.
std::string bitmap(const Eigen::MatrixXd& values, const std::string& description);

}  // namespace somnmf::cli
