#include "encoder_eigen.hpp"

#include <Eigen/Core>

std::function<void(const float*, float*)> plain_mu(const float* w, std::ptrdiff_t rows,
                                                   std::ptrdiff_t rank, int steps) {
  const Eigen::MatrixXf W = Eigen::MatrixXf::Map(w, rows, rank);
  const Eigen::ArrayXf inverse_sums = W.colwise().sum().array().inverse();
  return [=, y = Eigen::VectorXf(rows), pull = Eigen::VectorXf(rank)](const float* v,
                                                                      float* start) mutable {
    auto h = Eigen::VectorXf::Map(start, rank);
    for (int step = 0; step < steps; ++step) {
      y.noalias() = W * h;
      y = Eigen::ArrayXf::Map(v, rows) / y.array().max(1e-30F);
      pull.noalias() = W.transpose() * y;
      h.array() *= pull.array() * inverse_sums;
    }
  };
}
