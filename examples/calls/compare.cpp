// Races three solvers from the same starts.
#include <iostream>
#include <somnmf/compare.hpp>

int main() {
  const Eigen::MatrixXd V = Eigen::MatrixXd::Random(40, 30).cwiseAbs();

  const somnmf::Race race = somnmf::compare(V, 3, somnmf::Frobenius{}, {"msom", "hals", "mu"});
  for (const somnmf::Standing& standing : race.standings) {
    std::cout << standing.solver << ": " << *standing.seconds_to_common << " s\n";
  }

  return race.standings[1].iterations < race.standings[2].iterations ? 0 : 1;
}
