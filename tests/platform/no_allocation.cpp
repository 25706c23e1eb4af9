// Counts what an encoder allocates once it is made. It replaces `operator new`, so it is a program
// of its own.
#include <cstdio>
#include <cstdlib>

static int allocations = 0;

// Eigen calls malloc itself, and reports that to its assertion.
#define EIGEN_RUNTIME_NO_MALLOC
#define eigen_assert(holds) (allocations += (holds) ? 0 : 1)  // NOLINT: the name is Eigen's.

#include <Eigen/SparseCore>
#include <limits>
#include <somnmf/encoder.hpp>

[[gnu::noinline]] void* operator new(std::size_t bytes) {
  ++allocations;
  return std::malloc(bytes);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept {
  std::free(memory);
}
void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
  operator delete(memory);
}

int main() {
  const Eigen::MatrixXf W = Eigen::MatrixXf::Random(513, 40).array().pow(8);
  Eigen::MatrixXf V = Eigen::MatrixXf::Random(513, 6).cwiseAbs();
  V.col(1).setZero();
  V(7, 3) = std::numeric_limits<float>::quiet_NaN();
  Eigen::SparseMatrix<float> sparse(513, 1);
  sparse.insert(5, 0) = 1;
  Eigen::VectorXf h = Eigen::VectorXf::Zero(40);

  for (const double beta : {2.0, 1.0, 0.0}) {
    somnmf::EncoderOptions options;
    options.penalty_h.l1 = 0.01;
    allocations = 0;
    somnmf::Encoder<float> encoder(W, somnmf::BetaDivergence{beta}, options);
    if (allocations == 0) return 2;  // The count itself is broken.

    allocations = 0;
    int iterations = 0;
    Eigen::internal::set_is_malloc_allowed(false);
    for (const auto v : V.colwise()) iterations += encoder.encode(2 * v, h).iterations;
    iterations += encoder.encode(sparse.col(0), h).iterations;
    Eigen::internal::set_is_malloc_allowed(true);
    std::printf("beta %g: %d allocations in %d iterations\n", beta, allocations, iterations);
    if (allocations != 0 || iterations == 0) return 1;
  }
  return 0;
}
