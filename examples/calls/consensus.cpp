// Finds how many components resampled runs agree on, and how sure each entry is.
#include <iostream>
#include <somnmf/somnmf.hpp>

int main() {
  // Counts in three groups.
  Eigen::MatrixXd V = (2 + 2 * Eigen::ArrayXXd::Random(30, 24)).round();
  for (Eigen::Index k = 0; k < 3; ++k) V.block(10 * k, 8 * k, 10, 8).array() += 40;

  const somnmf::Ensemble ensemble{10, somnmf::Resample::Auto};
  const auto agreed =
      somnmf::consensus(V, {2, 3, 4}, somnmf::KullbackLeibler{}, somnmf::Options{}, ensemble);
  const somnmf::ConsensusFit& found = agreed.suggested();
  std::cout << "rank " << found.rank << ": W(0, 0) is " << found.fit.W(0, 0) << ", between "
            << found.w_low(0, 0) << " and " << found.w_high(0, 0) << '\n';
  for (const double stability : found.stability) std::cout << "stability " << stability << '\n';

  return found.rank == 3 ? 0 : 1;
}
