#include <sys/wait.h>
#include <unistd.h>

#include <somnmf/factorize.hpp>

#include "support/catch.hpp"

TEST_CASE("The child of a fork fits on threads after its parent did", "[fork]") {
  const Eigen::MatrixXd V = Eigen::MatrixXd::Random(300, 300).cwiseAbs();
  const auto loss = [&V](int threads) {
    somnmf::Options options;
    options.threads = threads;
    options.max_iterations = 20;
    return somnmf::factorize(V, 8, options).loss;
  };
  const double expected = loss(2);
#if defined(_OPENMP) && !defined(EMULATED)
  // Other code has used OpenMP too, whose threads the child will lack.
  int arrived = 0;
#pragma omp parallel num_threads(2) reduction(+ : arrived)
  ++arrived;
  CHECK(arrived > 0);
#endif
  const pid_t child = fork();
  REQUIRE(child >= 0);
  if (child == 0) {
    alarm(300);  // Ends a hang.
    _exit(loss(2) == expected && loss(0) == expected ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  CHECK(status == 0);
}
