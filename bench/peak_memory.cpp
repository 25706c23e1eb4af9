// Peak resident size of a dense double fit, as a multiple of V's size, V included.
// Usage: peak_memory [COLUMNS [ITERATIONS]]; the default is 40000 and a whole default run.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <random>
#include <stdexcept>

#include "common/child_process.hpp"
#include "somnmf/somnmf.hpp"

namespace {

constexpr int kRows = 784;
constexpr int kRank = 16;

/// A planted product plus noise, from 0 to 255. It is made in place, so nothing of its size is
/// freed.
Eigen::MatrixXd images(int columns) {
  std::mt19937_64 random(0);
  std::uniform_real_distribution<double> uniform;
  const auto peaked = [&] { return std::pow(uniform(random), 3); };
  const Eigen::MatrixXd W = Eigen::MatrixXd::NullaryExpr(kRows, kRank, peaked);
  Eigen::MatrixXd V(kRows, columns);
  for (auto image : V.colwise()) {
    const Eigen::VectorXd h = Eigen::VectorXd::NullaryExpr(kRank, peaked);
    image.noalias() = W * h;
    for (double& pixel : image) pixel = std::fmin(60 * pixel + 10 * uniform(random), 255);
  }
  return V;
}

void report(const char* entries, const Eigen::MatrixXd& V, int iterations) {
  somnmf::Options options;
  options.max_iterations = iterations;
  options.threads = 1;
  const double size = static_cast<double>(V.size()) * sizeof(double) / 1e6;
  std::printf("| %s | %.0f |", entries, size);
  for (const double beta : {2.0, 1.0}) {
    const bench::Cost cost = bench::cost_in_child(
        [&] { return somnmf::factorize(V, kRank, somnmf::BetaDivergence{beta}, options).seconds; });
    std::printf(" %.2f |", cost.megabytes / size);
  }
  std::printf("\n");
}

}  // namespace

int main(int argc, char** argv) try {
  const int columns = argc > 1 ? std::atoi(argv[1]) : 40'000;
  const int iterations = argc > 2 ? std::atoi(argv[2]) : somnmf::Options{}.max_iterations;
  if (argc > 3 || columns < kRank || iterations < 1) {
    throw std::runtime_error("give a number of columns from 16 up, and of iterations from 1 up");
  }
  std::printf("%d x %d, rank %d, defaults, at most %d iterations, one thread\n\n", kRows, columns,
              kRank, iterations);
  std::printf("| entries | V, MB | peak over V, Frobenius | KL |\n|---|---|---|---|\n");
  Eigen::MatrixXd V = images(columns);
  report("any doubles", V, iterations);
  V.array() = V.array().round();
  report("pixels", V, iterations);
} catch (const std::exception& error) {
  std::fprintf(stderr, "peak_memory: %s\n", error.what());
  return 2;
}
