#pragma once

#include <Eigen/SparseCore>
#include <cassert>
#include <iostream>
#include <random>
#include <somnmf/somnmf.hpp>

// Small planted data, under the names that the manual's examples use for the reader's own.
namespace given {

inline Eigen::MatrixXd skewed(int rows, int columns) {
  return Eigen::ArrayXXd::Random(rows, columns).abs().cube();
}

inline Eigen::SparseMatrix<double> poisson(Eigen::MatrixXd means) {
  std::mt19937 random(0);
  for (double& entry : means.reshaped()) entry = std::poisson_distribution<int>(entry)(random);
  return means.sparseView();
}

inline const Eigen::MatrixXd parts = skewed(96, 4);
inline Eigen::MatrixXd V = 30 * parts * skewed(4, 60) + 0.2 * skewed(96, 60);
inline Eigen::SparseMatrix<double> counts = poisson(V);
inline Eigen::MatrixXd sigma = 0.1 + 0.05 * V.array();
inline Eigen::MatrixXd signatures = parts.leftCols(2);

}  // namespace given

using given::counts;
using given::sigma;
using given::signatures;
using given::V;
