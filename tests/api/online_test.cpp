// Online fits.
#include "somnmf/online.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

#include "somnmf/analysis/matching.hpp"
#include "somnmf/online/passes.hpp"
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

double least_cosine_with(const Matrix& W, const Matrix& truth) {
  double least = 1;
  for (const auto& match : somnmf::match_components(W, truth)) {
    least = std::min(least, match.cosine);
  }
  return least;
}

TEST_CASE("An online fit learns groups whose rows arrive late, and keeps the early ones") {
  const BetaDivergence loss{GENERATE(2.0, 1.0)};
  const int seed = GENERATE(0, 1, 2);
  const bool stored_by_rows = seed == 2;
  Random random(seed);
  Matrix parts = random.matrix(40, 4, 0, 40);
  for (Eigen::Index i = 0; i < parts.rows(); ++i) {
    for (Eigen::Index r = 0; r < parts.cols(); ++r) parts(i, r) *= i % 4 == r ? 1 : 0;
  }
  OnlineNmf fit(4, loss);
  for (int batch = 0; batch < 80; ++batch) {
    const Matrix V = random.poisson(product(parts.col(batch / 20), random.matrix(1, 20, 1, 2)));
    if (stored_by_rows) {
      fit.update(Eigen::SparseMatrix<float, Eigen::RowMajor>(sparse(V).cast<float>()));
    } else {
      fit.update(V);
    }
  }
  CAPTURE(loss.beta, seed);
  CHECK(least_cosine_with(fit.components(), parts) > 0.95);
}

TEST_CASE("Components keep their sums over a stream of single columns") {
  const BetaDivergence loss{GENERATE(2.0, 1.0)};
  Random random(5);
  const Matrix V = random.poisson(20 * random.parts(30, 200, 4));
  OnlineOptions options;
  options.penalty_h.l1 = GENERATE(0.0, 0.1);
  OnlineNmf fit(4, loss, options);
  feed(fit, V.leftCols(1), 1, 1);
  const double size = fit.components().sum();
  feed(fit, V, 1, 1);
  CHECK(fit.components().sum() == Approx(size).epsilon(0.5));
}

TEST_CASE("Merging two components under Frobenius costs the second singular value of their terms") {
  Random random(6);
  const Matrix W = random.matrix(9, 2, 0, 1);
  const Matrix H = random.matrix(2, 7, 0, 1);
  const Matrix of_w = product(W.transpose(), W);
  const Matrix of_h = product(H, H.transpose());
  const Matrix terms = product(W, H);
  Matrix leading = Matrix::Ones(9, 1);
  for (int k = 0; k < 100; ++k) {
    leading = product(terms, product(terms.transpose(), leading)).normalized();
  }
  CHECK(distance(product(W, somnmf::detail::best_blend(of_w, of_h, 0, 1)).normalized(), leading) <
        1e-10);
  const Matrix rest = terms - product(leading, product(leading.transpose(), terms));
  CHECK(somnmf::detail::two_terms(of_w, of_h, 0, 1).lost() == Approx(rest.squaredNorm()));
}

TEST_CASE("Passes make the steps of a stream, stop by their rules, and can be cancelled") {
  const BetaDivergence loss{GENERATE(2.0, 1.0)};
  const Matrix V = counts(30, 130);
  somnmf::detail::Passes passes;
  passes.batch_size = 50;
  const auto learn = [&](const auto& data) { return learn_in_passes(data, 3, loss, {}, passes); };
  OnlineNmf stream(3, loss);
  feed(stream, V, 50, 3);
  const auto made = learn(V);
  CHECK((made.state.W.array() == stream.components().array()).all());
  CHECK(made.batches == 9);
  CHECK(made.history.size() == 3);
  CHECK(made.stop == Stop::IterationLimit);

  passes.shuffle = true;
  CHECK(learn(sparse(V)).state.columns == 390);
  CHECK(distance(learn(sparse(V)).state.W, learn(V).state.W) < 1e-6);
  passes.most = 500;
  passes.tolerance = 1e-2;
  CHECK(learn(V).stop == Stop::Converged);
  passes.tolerance = 0;
  passes.max_no_improvement = 3;
  CHECK(learn(V).stop == Stop::Converged);
  passes.watcher = [](int finished, double /*loss*/) { return finished < 1; };
  CHECK(learn(V).stop == Stop::Cancelled);
  CHECK(learn(V).batches == 4);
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
