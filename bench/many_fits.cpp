// Times 128 restarts under KL against the same 128 fits made one by one on one thread, and checks
// that every thread count gives the same bits. Usage: many_fits MATRIX RANK
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <exception>
#include <limits>
#include <somnmf/somnmf.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "input/input.hpp"

namespace {

constexpr int kRuns = 128;
constexpr int kRepeats = 9;

struct Found {
  std::vector<double> objectives;
  Eigen::MatrixXd best_w;
  int iterations = 0;
};

/// The loop that a caller would write in place of `best_of`.
Found one_by_one(const Eigen::MatrixXd& V, int rank) {
  Found found;
  somnmf::Options options;
  options.threads = 1;
  double least = std::numeric_limits<double>::max();
  for (int run = 0; run < kRuns; ++run) {
    options.seed = run;
    options.start = run == 0 ? somnmf::Start::Auto : somnmf::Start::Random;
    const auto fit = somnmf::factorize(V, rank, somnmf::KullbackLeibler{}, options);
    found.objectives.push_back(fit.objective);
    found.iterations += fit.iterations;
    if (fit.objective < least) found.best_w = fit.W;
    least = std::min(least, fit.objective);
  }
  return found;
}

Found restarts(const Eigen::MatrixXd& V, int rank, int threads) {
  somnmf::Options options;
  options.threads = threads;
  const auto runs = somnmf::best_of(kRuns, V, rank, somnmf::KullbackLeibler{}, options);
  return {runs.objectives, runs.best.W};
}

template <class Call>
double least_seconds(const Call& call) {
  double least = std::numeric_limits<double>::max();
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    const auto began = std::chrono::steady_clock::now();
    call();
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
    least = std::min(least, took.count());
  }
  return least;
}

void compare(const Eigen::MatrixXd& V, int rank) {
  const Found expected = one_by_one(V, rank);
  for (const int threads : {1, 2, 3, 8}) {
    const Found found = restarts(V, rank, threads);
    if (found.objectives != expected.objectives || found.best_w != expected.best_w) {
      throw std::runtime_error("the bits differ on " + std::to_string(threads) + " threads");
    }
  }
  std::printf("%d iterations in all; the same bits on 1, 2, 3 and 8 threads\n\n",
              expected.iterations);

  const double single = least_seconds([&] { one_by_one(V, rank); });
  std::printf("| call | threads | ms | speed |\n|---|---|---|---|\n");
  std::printf("| %d single fits | 1 | %.1f | 1 |\n", kRuns, 1e3 * single);
  for (const int threads : {1, 2}) {
    const double seconds = least_seconds([&] { restarts(V, rank, threads); });
    std::printf("| best_of | %d | %.1f | %.2f |\n", threads, 1e3 * seconds, single / seconds);
  }
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 3) throw std::invalid_argument("usage: many_fits MATRIX RANK");
    compare(input::to_dense(input::read<double>(argv[1])), std::stoi(argv[2]));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
