// Fits that are large enough to start threads. ThreadSanitizer watches them in CI's stage
// `threads`.
#include <somnmf/somnmf.hpp>

#include "support/catch.hpp"

namespace {

somnmf::Options brief_on(int threads) {
  somnmf::Options options;
  options.threads = threads;
  options.max_iterations = 4;
  return options;
}

}  // namespace

TEST_CASE("Threads share the passes over V and leave the same bits", "[team]") {
  const double beta = GENERATE(1.0, 2.0);
  const auto check = [loss = somnmf::BetaDivergence{beta}](const auto& V) {
    const auto alone = somnmf::factorize(V, 12, loss, brief_on(1));
    const auto shared = somnmf::factorize(V, 12, loss, brief_on(3));
    CHECK((shared.W == alone.W && shared.H == alone.H));
  };
  const Eigen::MatrixXd V = Eigen::MatrixXd::Random(500, 1200).cwiseMax(0);
  check(V);
  check(Eigen::SparseMatrix<double>(V.sparseView()));
}

TEST_CASE("Threads share the fits of an analysis and leave the same bits", "[team]") {
  const Eigen::MatrixXd V = Eigen::MatrixXd::Random(200, 300).cwiseAbs();
  const auto best_on = [&](int threads) {
    return somnmf::best_of(12, V, 8, somnmf::KullbackLeibler{}, brief_on(threads)).best.W;
  };
  CHECK(best_on(3) == best_on(1));
}
