// Finds the fractions in which known spectra were mixed.
#include <iostream>
#include <somnmf/somnmf.hpp>

int main() {
  const Eigen::MatrixXd spectra = Eigen::MatrixXd::Random(30, 3).cwiseAbs();
  const Eigen::Vector3d fractions(0.7, 0.3, 0);
  const Eigen::MatrixXd mixture =
      spectra * fractions + 0.01 * Eigen::VectorXd::Random(30).cwiseAbs();

  somnmf::Options options;
  options.sum_to_one = true;
  const Eigen::VectorXd found = somnmf::solve_h(mixture, spectra, options).H;
  std::cout << found.transpose() << " add up to " << found.sum() << '\n';

  return (found - fractions).norm() < 0.02 && std::abs(found.sum() - 1) < 1e-12 ? 0 : 1;
}
