// The quality of a fit, uncertainties, and matches with known components.
#include <cmath>

#include "somnmf/somnmf.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

using somnmf::fit_quality;

void check_quality(const somnmf::FitQuality& quality, const plain::Problem& problem,
                   const Matrix& W, const Matrix& H) {
  const Matrix& weights = problem.weights;
  const auto part = [&](const Matrix& mask) {
    return plain::Problem{problem.V, problem.beta, weights.cwiseProduct(mask)}.loss(W, H);
  };
  Matrix mask = Matrix::Zero(weights.rows(), weights.cols());
  mask.row(3).setOnes();
  CHECK(quality.row_losses.at(3) == Approx(part(mask)).epsilon(1e-9));
  mask.setZero().col(70).setOnes();
  CHECK(quality.column_losses.at(70) == Approx(part(mask)).epsilon(1e-9));

  const double loss = problem.loss(W, H);
  const double mean = weights.cwiseProduct(problem.V).sum() / weights.sum();
  const double of_mean =
      problem.loss(Matrix::Ones(W.rows(), 1), Matrix::Constant(1, H.cols(), mean));
  CHECK(quality.loss == Approx(loss).epsilon(1e-9));
  CHECK(quality.explained == Approx(1 - loss / of_mean).epsilon(1e-9));
  CHECK(quality.expected_q == (weights.array() > 0).count() - W.size() - H.size());
}

TEST_CASE("the quality of a fit is the same in every form of V") {
  Random random(51);
  const Matrix W = random.matrix(9, 2);
  const Matrix H = random.matrix(2, 80);
  const Matrix ones = Matrix::Ones(9, 80);
  const Matrix mask = random.mask(9, 80, 0.8);
  const Matrix weights = mask.cwiseProduct(random.matrix(9, 80));
  for (const double beta : kBetas) {
    CAPTURE(beta);
    const Matrix V = counts(9, 80, beta);
    const Matrix holes = (mask.array() > 0).select(V, NAN);
    const auto check = [&](const auto& data, const Matrix& seen, somnmf::Missing missing = {}) {
      Options options;
      options.missing = missing;
      check_quality(fit_quality(data, W, H, somnmf::BetaDivergence{beta}, options), {V, beta, seen},
                    W, H);
    };
    check(V, ones);
    check(Eigen::Matrix<double, -1, -1, Eigen::RowMajor>(V), ones);
    check(sparse(V), ones);
    check(holes, mask, somnmf::Missing::Nan);
    check(sparse(holes), mask, somnmf::Missing::Nan);
    check(sparse(V), (V.array() > 0).cast<double>(), somnmf::Missing::Unstored);
    check(somnmf::weighted(holes, weights), weights);
    check(somnmf::weighted(holes, sparse(weights)), weights);
    check(somnmf::weighted(sparse(holes), sparse(weights)), weights);
    const auto load = [&](Eigen::Index first, Eigen::Index count) -> Matrix {
      return V.middleCols(first, count);
    };
    check(somnmf::ColumnBlocks<Matrix>{9, 80, 64, load}, ones);
  }
}

TEST_CASE("the quality of a fit is the same on every instruction set, for rows that fill no pack") {
  Random random(53);
  const Matrix W = random.matrix(37, 19);
  const Matrix H = random.matrix(19, 75);
  for (const double beta : kBetas) {
    const Matrix V = counts(37, 75, beta);
    const plain::Problem problem{V, beta, Matrix::Ones(37, 75)};
    for (const auto set : {somnmf::InstructionSet::Baseline, somnmf::InstructionSet::Avx2,
                           somnmf::InstructionSet::Best}) {
      CAPTURE(beta, set);
      Options options;
      options.instruction_set = set;
      const somnmf::BetaDivergence loss{beta};
      check_quality(fit_quality(V, W, H, loss, options), problem, W, H);
      check_quality(fit_quality(sparse(V), W, H, loss, options), problem, W, H);
    }
  }
}

struct OwnSquares : somnmf::Frobenius {};

TEST_CASE("quality takes a caller's loss and extreme units, and refuses what does not fit") {
  Random random(52);
  const Matrix W = random.matrix(6, 2);
  const Matrix H = random.matrix(2, 5);
  Matrix V = product(W, H) + random.matrix(6, 5, 0, 0.1);
  const double explained = fit_quality(V, W, H).explained;
  CHECK(fit_quality(V, W, H, OwnSquares{}).explained == Approx(explained));
  for (const double unit : {1e-200, 1e200}) {
    CHECK(fit_quality(unit * V, unit * W, H).explained == Approx(explained));
  }
  CHECK(fit_quality(0 * V, 0 * W, H).explained == 1);
  CHECK_THROWS_WITH(fit_quality(V, W, H.leftCols(4)), ContainsSubstring("shape of V"));
  V(1, 2) = NAN;
  CHECK_THROWS_WITH(fit_quality(V, W, H), ContainsSubstring("row 1, column 2"));
}

TEST_CASE("with true uncertainties, Q is near its expected value") {
  Random random(53);
  Matrix V = random.low_rank(30, 100, 2);
  Matrix sigma = 0.05 * V;
  for (Eigen::Index k = 0; k < V.size(); ++k) V(k) += sigma(k) * random.normal();
  const Matrix weights = somnmf::uncertainty_weights(sigma);
  const Fit fit = somnmf::factorize(somnmf::weighted(V, weights), 2);
  const auto quality = fit_quality(somnmf::weighted(V, weights), fit.W, fit.H);
  CHECK(quality.q == Approx((V - model(fit)).cwiseQuotient(sigma).squaredNorm()));
  CHECK(quality.q == Approx(quality.expected_q).epsilon(0.08));

  sigma(2, 3) = NAN;
  CHECK(somnmf::uncertainty_weights(sigma)(2, 3) == 0);
  sigma(4, 5) = 0;
  CHECK_THROWS_WITH(somnmf::uncertainty_weights(sigma), ContainsSubstring("row 4, column 5"));
}

TEST_CASE("each component gets a known one of its own") {
  const Matrix known{{1, 0, 0}, {0, 2, 0}, {0, 0, 3}};
  const Matrix W{{4, 12}, {0, 5}, {3, 0}};
  auto matches = somnmf::match_components(W, known);
  CHECK(matches[0].reference == 2);
  CHECK(matches[0].cosine == Approx(0.6));
  CHECK(matches[1].reference == 0);
  matches = somnmf::match_components(W, known.leftCols(1));
  CHECK(matches[0].reference == -1);
  CHECK(matches[1].cosine == Approx(12.0 / 13));
  CHECK_THROWS_WITH(somnmf::match_components(W, known.topRows(2)), ContainsSubstring("2 rows"));
  CHECK_THROWS_WITH(somnmf::match_components(W, NAN * known), ContainsSubstring("finite"));
}

}  // namespace
}  // namespace test
