// Times restarts against the same fits made one by one on one thread, and checks that every thread
// count gives the same bits. Usage: many_fits MATRIX RANK BETA [RUNS]
#include <chrono>
#include <cstdio>
#include <ctime>
#include <exception>
#include <somnmf/somnmf.hpp>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include "input/input.hpp"

namespace {

struct Timing {
  double seconds = 0;
  double processor_seconds = 0;
};

/// The quickest of as many calls as fit in two seconds.
template <class Call>
Timing quickest(const Call& call) {
  Timing least;
  for (double spent = 0; spent < 2;) {
    const auto began = std::chrono::steady_clock::now();
    const std::clock_t ticks = std::clock();
    call();
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
    if (spent == 0 || took.count() < least.seconds) {
      least = {took.count(), static_cast<double>(std::clock() - ticks) / CLOCKS_PER_SEC};
    }
    spent += took.count();
  }
  return least;
}

template <class Matrix>
void compare(const Matrix& V, int rank, somnmf::BetaDivergence loss, int runs) {
  somnmf::Options options;
  options.threads = 1;
  std::vector<double> objectives(runs);
  const Timing single = quickest([&] {
    for (int run = 0; run < runs; ++run) {
      somnmf::Options seeded = options;
      seeded.seed = run;
      seeded.start = run == 0 ? somnmf::Start::Auto : somnmf::Start::Random;
      objectives[run] = somnmf::factorize(V, rank, loss, seeded).objective;
    }
  });
  const auto print = [&](const char* call, const Timing& timing) {
    std::printf("| %s | %d | %.3f | %.3f | %.2f |\n", call, options.threads, timing.seconds,
                timing.processor_seconds, single.seconds / timing.seconds);
  };
  std::printf("| call | threads | seconds | processor seconds | speed |\n|---|---|---|---|---|\n");
  print("single fits", single);

  std::vector<double> before;
  for (options.threads = 1; options.threads <= 2; ++options.threads) {
    somnmf::Restarts<double> found;
    print("best_of", quickest([&] { found = somnmf::best_of(runs, V, rank, loss, options); }));
    if (found.best.objective != objectives[found.best_seed]) {
      throw std::runtime_error("a single call does not repeat the best run");
    }
    if (!before.empty() && found.objectives != before) {
      throw std::runtime_error("the bits depend on the threads");
    }
    before = found.objectives;
  }
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 4 && argc != 5) {
      throw std::invalid_argument("usage: many_fits MATRIX RANK BETA [RUNS]");
    }
    const int runs = argc == 5 ? std::stoi(argv[4]) : 128;
    const auto run = [&](const auto& V) {
      compare(V, std::stoi(argv[2]), somnmf::BetaDivergence{std::stod(argv[3])}, runs);
    };
    std::visit(run, input::read<double>(argv[1]).values);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
