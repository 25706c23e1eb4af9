// Time and peak memory of a sparse KL fit, as the entries, rows and columns all grow tenfold.
// Usage: sparse_scaling [SOLVER [SIZE...]]; the default is auto 10000 100000.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "common/child_process.hpp"
#include "somnmf/somnmf.hpp"

namespace {

constexpr int kRank = 20;
constexpr int kEntriesPerColumn = 10;
constexpr int kIterations = 10;
constexpr int kRepeats = 3;

/// Counts in uniformly random rows: the worst case for the caches.
Eigen::SparseMatrix<double> random_counts(int size) {
  std::mt19937_64 random(0);
  Eigen::SparseMatrix<double> V(size, size);
  V.reserve(Eigen::VectorXi::Constant(size, kEntriesPerColumn));
  for (int column = 0; column < size; ++column) {
    while (V.col(column).nonZeros() < std::min(size, kEntriesPerColumn)) {
      const auto row = static_cast<Eigen::Index>(random() % size);
      V.coeffRef(row, column) = static_cast<double>(1 + random() % 5);
    }
  }
  V.makeCompressed();
  return V;
}

double fit_seconds(int size, const std::string& solver) {
  somnmf::Options options;
  options.max_iterations = kIterations;
  options.tolerance = 0;
  options.threads = 1;
  return somnmf::factorize(random_counts(size), kRank, somnmf::KullbackLeibler{},
                           somnmf::NamedSolver{solver}, options)
      .seconds;
}

void report(const std::string& solver, const std::vector<int>& sizes) {
  std::printf("KL, rank %d, %s, one thread: the whole call with %d iterations, best of %d\n\n",
              kRank, solver.c_str(), kIterations, kRepeats);
  std::printf(
      "| rows and columns | entries | seconds | peak MB | growth |\n|---|---|---|---|---|\n");
  bench::Cost previous;
  for (const int size : sizes) {
    bench::Cost cost{HUGE_VAL, 0};
    for (int repeat = 0; repeat < kRepeats; ++repeat) {
      const bench::Cost run = bench::cost_in_child([&] { return fit_seconds(size, solver); });
      cost = {std::min(cost.seconds, run.seconds), std::max(cost.megabytes, run.megabytes)};
    }
    std::printf("| %d | %lld | %.3f | %.0f |", size, 1LL * size * kEntriesPerColumn, cost.seconds,
                cost.megabytes);
    if (previous.megabytes > 0) {
      std::printf(" time %.1f, memory %.1f", cost.seconds / previous.seconds,
                  cost.megabytes / previous.megabytes);
    }
    std::printf(" |\n");
    previous = cost;
  }
}

}  // namespace

int main(int argc, char** argv) {
  try {
    std::vector<int> sizes;
    for (int k = 2; k < argc; ++k) {
      sizes.push_back(std::atoi(argv[k]));
      if (sizes.back() < kRank) throw std::runtime_error("a size must be a number from 20 up");
    }
    if (sizes.empty()) sizes = {10'000, 100'000};
    report(argc > 1 ? argv[1] : "auto", sizes);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "sparse_scaling: %s\n", error.what());
    return 2;
  }
}
