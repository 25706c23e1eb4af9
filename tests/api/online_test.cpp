// Online fits.
#include "somnmf/online.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test::online {
namespace {

using somnmf::BetaDivergence;
using somnmf::OnlineNmf;
using somnmf::OnlineOptions;

void feed(OnlineNmf& fit, const Matrix& V, Eigen::Index size, int passes) {
  for (int pass = 0; pass < passes; ++pass) {
    for (Eigen::Index first = 0; first < V.cols(); first += size) {
      fit.update(Matrix(V.middleCols(first, std::min(size, V.cols() - first))));
    }
  }
}

double loss_with(const Matrix& V, const Matrix& W, double beta) {
  return Setup{beta}.solve_h(V, W, converge(1e-4)).loss;
}

/// The sums of one batch, entry by entry.
Matrix plain_numerator(const Matrix& V, const Matrix& W, const Matrix& H, double beta) {
  const Matrix Y = product(W, H);
  Matrix A = Matrix::Zero(W.rows(), W.cols());
  for (Eigen::Index r = 0; r < W.cols(); ++r) {
    for (Eigen::Index j = 0; j < V.cols(); ++j) {
      for (Eigen::Index i = 0; i < V.rows(); ++i) {
        A(i, r) += V(i, j) * H(r, j) * (beta == 1 ? W(i, r) / Y(i, j) : 1);
      }
    }
  }
  return A;
}

TEST_CASE("An online step has the sums of a plain transcription, in any storage") {
  const double beta = GENERATE(2.0, 1.0);
  const Matrix V = counts(70, 131);
  OnlineOptions options;
  options.w0 = Random(1).matrix(70, 5);
  options.forget_factor = 0;
  const auto check = [&](const auto& batch, double tolerance) {
    OnlineNmf fit(5, BetaDivergence{beta}, options);
    const Matrix H = fit.update(batch).H.template cast<double>();
    const Matrix A = plain_numerator(V, options.w0, H, beta);
    const Matrix B = beta == 1 ? Matrix(H.rowwise().sum()) : product(H, H.transpose());
    CHECK((fit.state().numerator - A).norm() <= tolerance * A.norm());
    CHECK((fit.state().denominator - B).norm() <= tolerance * B.norm());
  };
  check(V, 1e-12);
  check(sparse(V), 1e-12);
  check(Eigen::Matrix<float, -1, -1, Eigen::RowMajor>(V.cast<float>()), 1e-5);
  check(Eigen::SparseMatrix<float, Eigen::RowMajor>(sparse(V).cast<float>()), 1e-5);
}

TEST_CASE("An online fit nears the full fit's loss, however the stream begins") {
  const double beta = GENERATE(2.0, 1.0);
  Random random(2);
  const Matrix V = random.poisson(20 * random.parts(30, 400, 3));
  const double full = Setup{beta}.factorize(V, 3, {}).loss;
  OnlineNmf fit(3, BetaDivergence{beta});
  SECTION("with an ordinary batch") {}
  SECTION("with silence") {
    fit.update(Matrix(Matrix::Zero(30, 50)));
  }
  SECTION("with fewer columns than components") {
    fit.update(Matrix(V.leftCols(1)));
  }
  feed(fit, V, 50, 20);
  CHECK(loss_with(V, fit.components(), beta) < 1.05 * full);
}

TEST_CASE("An online fit with a forget factor follows a stream that changes") {
  const double beta = GENERATE(2.0, 1.0);
  Random random(3);
  const Matrix after = random.poisson(20 * random.parts(20, 200, 2));
  OnlineOptions options;
  options.forget_factor = 0.5;
  OnlineNmf fit(2, BetaDivergence{beta}, options);
  feed(fit, random.low_rank(20, 200, 2), 50, 5);
  feed(fit, after, 50, 20);
  CHECK(loss_with(after, fit.components(), beta) < 1.1 * Setup{beta}.factorize(after, 2, {}).loss);
}

TEST_CASE("An online fit goes on from its state, to the same bits on any number of threads") {
  const BetaDivergence loss{GENERATE(2.0, 1.0)};
  const Matrix V = counts(300, 200);
  OnlineOptions options;
  options.threads = 1;
  OnlineNmf whole(8, loss, options);
  feed(whole, V, 100, 2);
  options.threads = 3;
  OnlineNmf half(8, loss, options);
  feed(half, V, 100, 1);
  OnlineNmf rest(8, loss, options, half.state());
  feed(rest, V, 100, 1);
  CHECK((rest.components().array() == whole.components().array()).all());
  CHECK(rest.state().columns == 400);
}

TEST_CASE("An online fit keeps known components, and minimizes its penalized surrogate") {
  const double beta = GENERATE(2.0, 1.0);
  OnlineOptions options;
  options.w0 = Random(4).matrix(20, 1);
  options.fixed_w = {0};
  options.penalty_w = {0.1, 0.2};
  OnlineNmf fit(2, BetaDivergence{beta}, options);
  feed(fit, counts(20, 60), 20, 1);
  const auto& [W, A, B, weight, columns] = fit.state();
  CHECK((W.col(0).array() == options.w0.array()).all());
  for (Eigen::Index i = 0; i < 20; ++i) {
    if (W(i, 1) < 1e-6) continue;
    const double slope = beta == 1 ? B(1) - A(i, 1) / W(i, 1) : W.row(i).dot(B.col(1)) - A(i, 1);
    CHECK(slope == Approx(-weight * (0.1 + 0.2 * W(i, 1))));
  }
  CHECK(W.col(1).maxCoeff() > 1e-3);
}

TEST_CASE("An online fit refuses misuse, and learns nothing from a bad batch") {
  CHECK_THROWS_WITH(OnlineNmf(0), ContainsSubstring("rank is 0"));
  CHECK_THROWS_WITH(OnlineNmf(2, BetaDivergence{0}), ContainsSubstring("beta is 0"));
  OnlineOptions options;
  options.forget_factor = 2;
  CHECK_THROWS_WITH(OnlineNmf(2, somnmf::Frobenius{}, options), ContainsSubstring("forget_factor"));

  OnlineNmf fit(2);
  Matrix V = counts(10, 12);
  fit.update(V);
  const Matrix W = fit.components();
  CHECK_THROWS_WITH(OnlineNmf(3, somnmf::Frobenius{}, {}, fit.state()), ContainsSubstring("state"));
  CHECK_THROWS_WITH(fit.update(counts(9, 12)), ContainsSubstring("9 rows"));
  CHECK_THROWS_AS(fit.update(Matrix(10, 0)), std::invalid_argument);
  CHECK_THROWS_AS(fit.update(Matrix(1e200 * V)), std::invalid_argument);
  V(3, 4) = std::numeric_limits<double>::quiet_NaN();
  CHECK_THROWS_WITH(fit.update(V), ContainsSubstring("row 3, column 4"));
  CHECK((fit.components().array() == W.array()).all());
  CHECK(fit.state().columns == 12);
}

}  // namespace
}  // namespace test::online
