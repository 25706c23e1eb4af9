// Learns W from a stream of batches, none of which it keeps.
#include <iostream>
#include <somnmf/online.hpp>

int main() {
  const Eigen::MatrixXd parts = Eigen::ArrayXXd::Random(40, 3).max(0.0);
  const auto next_batch = [&]() -> Eigen::MatrixXd {
    return parts * Eigen::ArrayXXd::Random(3, 50).max(0.0).matrix();
  };

  somnmf::OnlineNmf learner(3);
  for (int batch = 0; batch < 40; ++batch) learner.update(next_batch());

  const Eigen::MatrixXd V = next_batch();
  const auto codes = somnmf::solve_h(V, learner.components());
  const double error = (V - codes.W * codes.H).norm() / V.norm();
  std::cout << "relative error on new columns: " << error << '\n';

  return error < 0.02 ? 0 : 1;
}
