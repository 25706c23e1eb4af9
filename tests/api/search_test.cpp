// The default fit finds every planted component, and ends when they have settled.
#include <cmath>

#include "somnmf/factorize.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// Counts in diagonal blocks, of which a random start often gives two to one component.
struct Blocks {
  explicit Blocks(int seed) : W(Matrix::Zero(60, kRank)) {
    Random random(seed);
    Matrix H = Matrix::Zero(kRank, 90);
    for (int i = 0; i < W.rows(); ++i) W(i, i % kRank) = random.uniform(1, 3);
    for (int j = 0; j < H.cols(); ++j) H(j % kRank, j) = random.uniform(1, 3);
    V = random.poisson(5 * product(W, H));
  }

  static constexpr int kRank = 6;
  Matrix W;
  Matrix V;
};

TEST_CASE("no block is lost under any loss, storage or mask, or beside a known component") {
  for (int seed = 0; seed < 4; ++seed) {
    const Blocks blocks(seed);
    const Matrix mask = Random(seed).mask(60, 90, 0.8);
    for (const Setup& setup : default_setups({2, 1.5, 1})) {
      CAPTURE(seed, setup);
      Options options;
      options.seed = seed;
      CHECK(worst_cosine(blocks.W, setup.factorize(blocks.V, 6, options).W) > 0.98);
      CHECK(worst_cosine(blocks.W, setup.factorize(blocks.V, 6, options, mask).W) > 0.98);
      options.w0 = blocks.W.col(0);
      options.fixed_w = {0};
      const Fit fit = setup.factorize(blocks.V, 6, options);
      CHECK(worst_cosine(blocks.W, fit.W) > 0.98);
      CHECK(fit.W.col(0) == options.w0.col(0));
    }
  }
}

/// Counts with many columns, of which only five have the last component.
struct RareType {
  RareType() {
    Random random(5);
    W = random.matrix(24, 4, 0, 1).array().pow(6);
    Matrix H = Matrix::Zero(4, 21000);
    for (int j = 0; j < H.cols(); ++j) H(j % 5000 == 7 ? 3 : j % 3, j) = random.uniform(2000, 8000);
    V = product(W, H);
    for (double& v : V.reshaped())
      v = std::max(std::round(v + std::sqrt(v) * random.normal()), 0.0);
  }

  Matrix W;
  Matrix V;
};

TEST_CASE("a component that an even sample would lack is mostly found") {
  const RareType data;
  int found = 0;
  Options options;
  for (options.seed = 0; options.seed < 8; ++options.seed) {
    found += worst_cosine(data.W, Setup{1}.factorize(data.V, 4, options).W) > 0.98 ? 1 : 0;
  }
  CHECK(found >= 6);
}

TEST_CASE("a sample keeps to a mask and to a known component") {
  const RareType data;
  Options options;
  options.w0 = data.W.col(0);
  options.fixed_w = {0};
  const Matrix mask = Random(6).mask(24, data.V.cols(), 0.9);
  const Matrix spoilt = data.V + 1e4 * (Matrix::Ones(24, data.V.cols()) - mask);
  const Fit fit = Setup{1}.factorize(spoilt, 3, options, mask);
  CHECK(fit.W.col(0) == options.w0.col(0));
  CHECK(worst_cosine(data.W.leftCols(3), fit.W) > 0.99);
}

TEST_CASE("a fit by way of a sample has its true loss, and is the same however V is held") {
  const RareType data;
  const Matrix& V = data.V;
  CHECK(worst_cosine(data.W.leftCols(3), Setup{2, "auto", true}.factorize(V, 3, {}).W) > 0.99);
  const somnmf::KullbackLeibler loss;
  const Fit fit = Setup{1}.factorize(V, 3, {});
  CHECK(fit.stop == Stop::Converged);
  CHECK(fit.loss == Approx(plain::Problem{V, 1}.loss(fit.W, fit.H)).epsilon(1e-10));
  CHECK(same_bits(fit, somnmf::factorize(V, 3, loss)));

  const Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = sparse(V);
  CHECK(distance(somnmf::factorize(by_rows, 3, loss).W, fit.W) < 0.01);
  const auto load = [&](Eigen::Index first, Eigen::Index count) -> Matrix {
    return V.middleCols(first, count);
  };
  const somnmf::ColumnBlocks<Matrix> blocks{24, V.cols(), 2048, load};
  CHECK(distance(somnmf::factorize(blocks, 3, loss).W, fit.W) < 0.01);
}

TEST_CASE("the search leaves no record, and none is made for a named solver or a short run") {
  const Blocks blocks(0);
  const Fit fit = Setup{1}.factorize(blocks.V, 6, {});
  CHECK(fit.start_iterations > 0);
  CHECK(static_cast<int>(fit.history.size()) == fit.iterations + 1);
  CHECK(Setup{1, "mu"}.factorize(blocks.V, 6, {}).start_iterations == 0);
  CHECK(Setup{1}.factorize(blocks.V, 6, iterations(5)).start_iterations == 0);
}

TEST_CASE("a call that names a solver and no loss takes Frobenius") {
  const Matrix V = Blocks(0).V;
  CHECK(same_bits(somnmf::factorize(V, 6, somnmf::Hals{}), Setup{2, "hals"}.factorize(V, 6, {})));
}

TEST_CASE("an interrupted search returns factors of the caller's rank, with their true loss") {
  const Blocks blocks(1);
  for (const Setup& setup : default_setups({2, 1})) {
    for (const int patience : {0, 3}) {
      CAPTURE(setup, patience);
      int asked = 0;
      Options options;
      options.interrupted = [&] { return asked++ == patience; };
      const Fit fit = setup.factorize(blocks.V, 6, options);
      CHECK(fit.stop == Stop::Cancelled);
      CHECK(fit.iterations == 0);
      CHECK(fit.W.cols() == 6);
      CHECK(fit.loss == Approx(plain::Problem{blocks.V, setup.beta}.loss(fit.W, fit.H)));
    }
  }
}

TEST_CASE("a default fit has the components of a long one, or says that they are not unique") {
  int settled = 0;
  for (int seed = 0; seed < 6; ++seed) {
    Random random(seed);
    // Overlapping components, and one more than there are, which only noise pins down.
    const Matrix V = random.poisson(20 * random.parts(120, 200, 4));
    const Setup setup{seed % 2 == 0 ? 2.0 : 1.0};
    const int rank = seed < 4 ? 4 : 5;
    CAPTURE(seed);
    const Fit fit = setup.factorize(V, rank, {});
    REQUIRE(fit.stop == Stop::Converged);
    CHECK(fit.drifting == warns_of(fit, "not unique"));
    if (fit.drifting) continue;
    ++settled;
    CHECK(worst_cosine(setup.factorize(V, rank, converge(1e-6)).W, fit.W) > 0.98);
  }
  CHECK(settled >= 5);
}

TEST_CASE("a drift along a flat valley ends early, and is reported with its remedies") {
  const Matrix V = Random(3).matrix(100, 150, 0, 1);
  const Fit fit = Setup{}.factorize(V, 50, {});
  CHECK(fit.stop == Stop::Converged);
  CHECK(fit.drifting);
  CHECK(warns_of(fit, "min_volume"));
  CHECK_FALSE(Setup{}.factorize(V, 50, iterations(50)).drifting);
}

}  // namespace
}  // namespace test
