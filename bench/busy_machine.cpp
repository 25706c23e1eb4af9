// Times fits on the default threads and on one, on the idle machine and then beside a busy process
// for each core. Usage: busy_machine [SECONDS for each figure]
#include <sys/wait.h>
#include <unistd.h>

#include <Eigen/SparseCore>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <random>
#include <somnmf/factorize.hpp>
#include <stdexcept>
#include <thread>
#include <vector>

namespace {

/// Processes that compute while this object lives.
class BusyProcesses {
 public:
  explicit BusyProcesses(unsigned count) {
    const pid_t parent = getpid();
    for (unsigned k = 0; k < count; ++k) {
      const pid_t child = fork();
      if (child < 0) throw std::runtime_error("cannot start a busy process");
      if (child == 0) spin_while_child_of(parent);
      children_.push_back(child);
    }
  }
  ~BusyProcesses() {
    for (const pid_t child : children_) kill(child, SIGKILL);
    for (const pid_t child : children_) waitpid(child, nullptr, 0);
  }

 private:
  [[noreturn]] static void spin_while_child_of(pid_t parent) {
    for (volatile int turns = 0; getppid() == parent; turns = 0) {
      while (turns < 1000000) turns = turns + 1;
    }
    _exit(0);
  }

  std::vector<pid_t> children_;
};

struct Case {
  const char* name;
  /// Returns the seconds of one fit on this many threads.
  std::function<double(int)> fit;
};

template <class Matrix>
Case make_case(const char* name, Matrix V, int rank, double beta, int iterations) {
  return {name, [V = std::move(V), rank, beta, iterations](int threads) {
            somnmf::Options options;
            options.threads = threads;
            options.max_iterations = iterations;
            options.tolerance = 0;
            const auto began = std::chrono::steady_clock::now();
            somnmf::factorize(V, rank, somnmf::BetaDivergence{beta}, options);
            return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
          }};
}

Eigen::MatrixXd dense(int rows, int columns) {
  return Eigen::MatrixXd::Random(rows, columns).cwiseAbs();
}

Eigen::SparseMatrix<double> sparse(int rows, int columns, int per_column) {
  std::mt19937 random(1);
  std::vector<Eigen::Triplet<double>> entries;
  for (int k = 0; k < columns * per_column; ++k) {
    entries.emplace_back(random() % rows, k / per_column, 1 + random() % 5);
  }
  Eigen::SparseMatrix<double> V(rows, columns);
  V.setFromTriplets(entries.begin(), entries.end());
  return V;
}

/// Means, because stalls are rare and long. The two counts take turns.
void compare(const char* machine, const Case& problem, double seconds) {
  double one = 0;
  double all = 0;
  int turns = 0;
  for (; turns < 3 || one + all < seconds; ++turns) {
    one += problem.fit(1);
    all += problem.fit(0);
  }
  std::printf("| %s | %s | %.2f | %.2f | %.2f |\n", machine, problem.name, 1e3 * one / turns,
              1e3 * all / turns, all / one);
}

}  // namespace

int main(int argc, char** argv) {
  const double seconds = argc > 1 ? std::atof(argv[1]) : 2;
  const Case cases[] = {
      make_case("dense 64 x 200, rank 4, Frobenius", dense(64, 200), 4, 2, 10),
      make_case("dense 200 x 300, rank 8, Frobenius", dense(200, 300), 8, 2, 100),
      make_case("dense 200 x 300, rank 8, KL", dense(200, 300), 8, 1, 100),
      make_case("dense 1000 x 2000, rank 20, Frobenius", dense(1000, 2000), 20, 2, 10),
      make_case("sparse 2000 x 3000, rank 10, Frobenius", sparse(2000, 3000, 20), 10, 2, 50),
      make_case("sparse 2000 x 3000, rank 10, KL", sparse(2000, 3000, 20), 10, 1, 20)};
  std::printf("| machine | V | one thread, ms | default threads, ms | ratio |\n");
  std::printf("|---|---|---|---|---|\n");
  for (const Case& problem : cases) compare("idle", problem, seconds);
  const BusyProcesses others(std::thread::hardware_concurrency());
  for (const Case& problem : cases) compare("busy", problem, seconds);
}
