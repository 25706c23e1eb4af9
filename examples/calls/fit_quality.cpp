// Fits measurements with uncertainties, finds the worst row, and recognizes a known component.
#include <algorithm>
#include <iostream>
#include <somnmf/somnmf.hpp>

int main() {
  const Eigen::VectorXd source = Eigen::VectorXd::LinSpaced(12, 1, 12);
  Eigen::MatrixXd V = source * Eigen::RowVectorXd::LinSpaced(20, 1, 3);
  const Eigen::MatrixXd weights = somnmf::uncertainty_weights(0.1 * V);
  V(4, 7) *= 2;

  const auto fit = somnmf::factorize(somnmf::weighted(V, weights), 1);
  const auto quality = somnmf::fit_quality(somnmf::weighted(V, weights), fit.W, fit.H);
  const auto& rows = quality.row_losses;
  const auto worst = std::max_element(rows.begin(), rows.end()) - rows.begin();
  const double cosine = somnmf::match_components(fit.W, source)[0].cosine;
  std::cout << "Q " << quality.q << ", worst row " << worst << ", cosine " << cosine << '\n';

  return worst == 4 && cosine > 0.999 ? 0 : 1;
}
