// Runs on two processes. Each fault here once hung or aborted them.
#include <cstdlib>
#include <somnmf/mpi.hpp>
#include <somnmf/somnmf.hpp>

#include "support/catch.hpp"

namespace {

using Eigen::MatrixXd;
using somnmf::mpi::distributed;

/// This process's rank. The first call starts MPI.
int me() {
  static const int rank = [] {
    MPI_Init(nullptr, nullptr);
    std::atexit([] { MPI_Finalize(); });
    int own = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &own);
    return own;
  }();
  return rank;
}

template <class Matrix>
bool same_on_all(const Matrix& own) {
  Matrix first = own;
  MPI_Bcast(first.data(), static_cast<int>(first.size() * sizeof first[0]), MPI_BYTE, 0,
            MPI_COMM_WORLD);
  return first == own;
}

/// 60 x 128 near rank 5. Each process has another component six times as large as the rest.
MatrixXd own_columns(int seed) {
  const int rank = me();
  std::srand(1 + seed);
  const MatrixXd W = MatrixXd::Random(60, 5).cwiseAbs2();
  std::srand(100 + 2 * seed + rank);
  MatrixXd H = MatrixXd::Random(5, 128).cwiseAbs2();
  H.row(rank) *= 6;
  return W.lazyProduct(H) + 0.01 * MatrixXd::Random(60, 128).cwiseAbs();
}

/// Counts down to a failure of MPI_Allreduce.
int reductions_left = -1;

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): MPI's profiling interface lets a program do this.
int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm communicator) {
  if (reductions_left >= 0 && reductions_left-- == 0) return MPI_ERR_OTHER;
  return PMPI_Allreduce(from, to, count, type, operation, communicator);
}

TEST_CASE("Processes on unlike processors get one W") {
  somnmf::Options options;
  options.max_iterations = 100;
  if (me() == 1) options.instruction_set = somnmf::InstructionSet::Baseline;
  for (int seed = 0; seed < 9; ++seed) {
    const Eigen::MatrixXf V = own_columns(seed).cast<float>();
    const auto fit = somnmf::factorize(distributed(MPI_COMM_WORLD, V), 5, options);
    CHECK(same_on_all(Eigen::VectorXf(fit.W.reshaped())));
  }
}

TEST_CASE("A block that fails to load on one process, at any time, fails on all") {
  const MatrixXd V = own_columns(0);
  somnmf::Options options;
  options.max_iterations = 2;
  int loads = 0;
  int failing = 0;
  const auto load = [&](Eigen::Index first, Eigen::Index count) -> MatrixXd {
    if (++loads == failing && me() == 1) {
      if (failing % 2 == 0) throw std::bad_alloc();
      throw std::invalid_argument("no such block");
    }
    return V.middleCols(first, count);
  };
  const somnmf::ColumnBlocks<MatrixXd> blocks{60, 128, 64, load};
  const auto fit = [&] {
    loads = 0;
    return somnmf::factorize(distributed(MPI_COMM_WORLD, blocks), 5, options).loss;
  };
  const double loss = fit();
  const int all_loads = loads;
  for (failing = 1; failing <= all_loads; ++failing) {
    if (failing % 2 == 0) {
      CHECK_THROWS_WITH(fit(), std::bad_alloc().what());
    } else {
      CHECK_THROWS_AS(fit(), std::invalid_argument);
    }
  }
  CHECK(fit() == loss);  // No message was left behind.
}

TEST_CASE("One process alone may have a callback") {
  const MatrixXd V = own_columns(0);
  somnmf::Options options;
  if (me() == 0)
    options.callback = [](const somnmf::Progress& now) {
      return now.factors().W.size() > 0 && now.iteration < 3;
    };
  const auto fit = somnmf::factorize(distributed(MPI_COMM_WORLD, V), 5, options);
  CHECK(fit.stop == somnmf::Stop::Cancelled);
  CHECK(fit.iterations == 3);

  if (me() == 0)
    options.callback = [](const somnmf::Progress&) -> bool { throw std::runtime_error("enough"); };
  CHECK_THROWS_WITH(somnmf::factorize(distributed(MPI_COMM_WORLD, V), 5, options), "enough");
}

TEST_CASE("Shares and order are those of all of H") {
  const MatrixXd V = own_columns(0);
  auto fit = somnmf::factorize(distributed(MPI_COMM_WORLD, V), 5);
  somnmf::normalize_components(fit);
  CHECK(same_on_all(somnmf::order_components(fit)));
  Eigen::VectorXd sums = fit.H.rowwise().sum();
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 5, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  const std::vector<double> shares = somnmf::explained_shares(fit);
  for (int r = 0; r < 5; ++r) CHECK(shares[r] == Approx(sums[r] / sums.sum()));
  CHECK(std::is_sorted(shares.rbegin(), shares.rend()));
}

TEST_CASE("An error code of MPI is thrown") {
  const MatrixXd V = own_columns(0);
  for (const int reductions : {0, 7, 60}) {
    reductions_left = reductions;
    CHECK_THROWS_WITH(somnmf::factorize(distributed(MPI_COMM_WORLD, V), 5),
                      ContainsSubstring("MPI failed"));
  }
}
