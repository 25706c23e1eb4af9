// The prepared solver for one column at a time.
#include <cmath>
#include <limits>
#include <somnmf/encoder.hpp>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

using somnmf::EncoderOptions;
using somnmf::EncodeStatus;

template <class Scalar = double>
somnmf::Encoder<Scalar> encoder_of(const Matrix& W, double beta,
                                   const EncoderOptions& options = {}) {
  return {W, somnmf::BetaDivergence{beta}, options};
}

/// From zeros. It must converge.
template <class Scalar = double>
Matrix encoded(const Matrix& v, const Matrix& W, double beta, const EncoderOptions& options = {}) {
  Matrix h = Matrix::Zero(W.cols(), 1);
  REQUIRE(encoder_of<Scalar>(W, beta, options).encode(v, h).status == EncodeStatus::Converged);
  return h;
}

/// Least squares on the components in the bits of `subset`, by Gram-Schmidt.
Matrix least_squares_on(unsigned subset, Matrix Q, Matrix v) {
  const Eigen::Index rank = Q.cols();
  Matrix in_components = Matrix::Identity(rank, rank);
  Matrix h = Matrix::Zero(rank, 1);
  for (Eigen::Index r = 0; r < rank; ++r) {
    if ((subset >> r & 1) == 0) continue;
    for (Eigen::Index s = r + 1; s < rank; ++s) {
      const double along = Q.col(s).dot(Q.col(r)) / Q.col(r).squaredNorm();
      Q.col(s) -= along * Q.col(r);
      in_components.col(s) -= along * in_components.col(r);
    }
    const double along = v.col(0).dot(Q.col(r)) / Q.col(r).squaredNorm();
    v -= along * Q.col(r);
    h += along * in_components.col(r);
  }
  return h;
}

/// The best of all subsets whose least squares are nonnegative.
Matrix exact_nnls(const Matrix& v, const Matrix& W) {
  Matrix best = Matrix::Zero(W.cols(), 1);
  for (unsigned subset = 1; subset < 1U << W.cols(); ++subset) {
    const Matrix h = least_squares_on(subset, W, v);
    if (h.minCoeff() >= 0 && (product(W, h) - v).norm() < (product(W, best) - v).norm()) best = h;
  }
  return best;
}

TEST_CASE("under Frobenius the encoder equals an exact NNLS, also for alike components") {
  const double difference = GENERATE(1.0, 1e-2, 1e-4);
  Random random(5);
  for (int trial = 0; trial < 8; ++trial) {
    CAPTURE(difference, trial);
    const Matrix W = random.matrix(37, 1).replicate(1, 6) + difference * random.matrix(37, 6, 0, 1);
    const Matrix v =
        product(W, random.matrix(6, 1, -0.4, 1)) + difference * random.matrix(37, 1, -0.1, 0.1);
    const Matrix exact = exact_nnls(v, W);
    const Matrix h = encoded(v, W, 2);
    CHECK((h - exact).norm() < 1e-8);
    CHECK(((h.array() == 0) == (exact.array() == 0)).all());
    CHECK((encoded<float>(v, W, 2) - exact).norm() < 2e-6 / difference);
  }
}

TEST_CASE("the encoder meets the KKT conditions of every loss, with penalties, on every kernel") {
  const double beta = GENERATE(from_range(kBetas));
  const bool penalized = GENERATE(false, true);
  Random random(6);
  const Matrix W = random.matrix(53, 11, 0, 1).array().pow(4) * 3;
  const Matrix v =
      random.poisson(product(W, random.mask(11, 1, 0.5) * 9)).array() + (beta > 0 ? 0 : 1);
  EncoderOptions options;
  if (penalized) options.penalty_h = {0.3, 0.1};
  const plain::Problem problem{v, beta, {}, {}, options.penalty_h};
  using somnmf::InstructionSet;
  for (const auto set : {InstructionSet::Baseline, InstructionSet::Avx2, InstructionSet::Avx512}) {
    if (!is_supported(set)) continue;
    CAPTURE(beta, penalized, set);
    options.instruction_set = set;
    Matrix h = random.matrix(11, 1);
    const somnmf::Encoded outcome = encoder_of(W, beta, options).encode(v, h);
    CHECK(outcome.status == EncodeStatus::Converged);
    CHECK(outcome.loss == Approx(problem.loss(W, h)).epsilon(1e-10));
    CHECK(plain::violation(problem, W, h) < 1e-6);
    CHECK(distance(encoded<float>(v, W, beta, options), h) < 1e-3);
  }
}

/// KL plus Frobenius.
struct KlPlusSquares {
  template <class X>
  X value(const X& v, const X& y) const {
    return v * log(v / y) - v + y + 0.5 * (v - y) * (v - y);
  }
  template <class X>
  X pull(const X& v, const X& y) const {
    return v / y + v;
  }
  template <class X>
  X push(const X& /*v*/, const X& y) const {
    return 1 + y;
  }
  template <class X>
  X curvature(const X& v, const X& y) const {
    return v / (y * y) + 1;
  }
};

TEST_CASE("the encoder takes a caller's own loss, and outlives it and W") {
  Random random(7);
  const Matrix W = random.matrix(30, 4);
  const Matrix v = random.poisson(product(W, random.matrix(4, 1, 0, 5)));
  std::vector<somnmf::Encoder<double>> moved;
  moved.emplace_back(Matrix(W), KlPlusSquares{});
  moved.emplace_back(W);
  Matrix h = Matrix::Zero(4, 1);
  CHECK(moved[0].encode(v, h).status == EncodeStatus::Converged);
  const Matrix gradient = plain::Problem{v, 1}.gradient(W, h) + plain::Problem{v, 2}.gradient(W, h);
  CHECK(plain::complementarity(h, gradient, W.colwise().sum().transpose()) < 1e-6);
}

TEST_CASE("the encoder reads any vector, and writes to any") {
  const Matrix V = counts(21, 3);
  const Matrix W = Random(8).matrix(21, 4);
  const Matrix expected = encoded(V.col(1), W, 1);
  auto encoder = encoder_of(W, 1);
  const auto result = [&](const auto& v) {
    Matrix H = Matrix::Zero(3, 4);
    encoder.encode(v, H.row(1));
    return Matrix(H.row(1).transpose());
  };
  const Matrix transposed = V.transpose();
  CHECK(result(transposed.row(1)) == expected);
  CHECK(result(V.col(1).array().abs().cast<float>()) == expected);
  CHECK(result(sparse(V).col(1)) == expected);
  CHECK(result(sparse(transposed).row(1)) == expected);
}

TEST_CASE("silence, bad frames and bad starts leave nothing behind") {
  const double beta = GENERATE(2.0, 1.0, 0.0);
  CAPTURE(beta);
  const Matrix W = Random(9).matrix(20, 3);
  const Matrix truth = Eigen::Vector3d(1, 2, 0.5);
  const Matrix v = product(W, truth);
  auto encoder = encoder_of<float>(W, beta);
  Matrix h = truth;
  for (const double bad : {std::nan(""), HUGE_VAL, -1.0, 0.0}) {
    if ((bad < 0 && beta == 2) || (bad == 0 && beta > 0)) continue;
    Matrix frame = v;
    frame(19) = bad;
    CHECK(encoder.encode(frame, h).status == EncodeStatus::InvalidInput);
  }
  CHECK(encoder.encode(v.topRows(19), h).status == EncodeStatus::WrongSize);
  CHECK(encoder.encode(v, h.topRows(2)).status == EncodeStatus::WrongSize);
  CHECK(h == truth);

  const somnmf::Encoded silence = encoder.encode(Matrix(0 * v), h);
  CHECK((silence.status == EncodeStatus::Converged && silence.loss < 1e-9 && h.isZero(0)));
  for (const double start : {0.0, std::nan(""), -1.0, 1e30, 1e-30}) {
    CAPTURE(start);
    h << start, start, 0;
    CHECK(encoder.encode(v, h).status == EncodeStatus::Converged);
    CHECK(distance(h, truth) < 1e-4);
  }
}

TEST_CASE("the encoder's answer is free of units") {
  const double beta = GENERATE(2.0, 1.0, 0.0);
  const Matrix W = Random(10).matrix(20, 3);
  const Matrix v = counts(20, 1, beta);
  const Matrix h = encoded(v, W, beta);
  const Eigen::Vector3d sizes(1e-9, 1, 1e9);
  for (const double unit : {1e-20, 1e20}) {
    CHECK(distance(encoded<float>(v * unit, W, beta) / unit, h) < 1e-4);
    CHECK(distance(encoded(v * std::pow(unit, 7), W, beta) / std::pow(unit, 7), h) < 1e-6);
  }
  CHECK(distance(sizes.asDiagonal() * encoded<float>(v, W * sizes.asDiagonal(), beta), h) < 1e-4);
}

TEST_CASE("the encoder takes empty, repeated and too many components, and unseen rows") {
  const double beta = GENERATE(2.0, 1.0);
  const int rank = GENERATE(3, 8, 30);
  CAPTURE(beta, rank);
  Random random(11);
  Matrix W = random.matrix(12, rank).cwiseProduct(random.mask(12, rank, 0.6));
  W.col(0) = W.col(1) = random.matrix(12, 1);
  W.col(2).setZero();
  W.row(11) = 1e-16 * random.matrix(1, rank).cwiseProduct(W.row(0));
  const Matrix v = counts(12, 1).cwiseMax(Eigen::VectorXd::Unit(12, 11));
  const plain::Problem seen{v.topRows(11), beta};
  const Matrix h = encoded(v, W, beta);
  CHECK(h(2) == 0);
  CHECK(plain::violation(seen, W.topRows(11), h) < 1e-6);
  CHECK(seen.loss(W.topRows(11), encoded<float>(v, W, beta)) ==
        Approx(seen.loss(W.topRows(11), h)).epsilon(1e-4).margin(1e-6));
}

TEST_CASE("the encoder keeps to its bound on the work, and further calls go on from there") {
  Random random(12);
  const Matrix W = random.matrix(64, 20, 0, 1).array().pow(8);
  const Matrix v = random.poisson(product(W, random.matrix(20, 1, 0, 30)));
  EncoderOptions options;
  options.max_iterations = 1;
  auto encoder = encoder_of(W, 1, options);
  Matrix h = Matrix::Zero(20, 1);
  const somnmf::Encoded first = encoder.encode(v, h);
  CHECK((first.status == EncodeStatus::NotConverged && first.iterations == 1));
  for (int call = 0; call < 30; ++call) encoder.encode(v, h);
  CHECK(distance(h, encoded(v, W, 1)) < 1e-5);
}

TEST_CASE("solve_h starts a few columns from the encoder, and all that it reports is true") {
  const Setup setup{GENERATE(1.5, 1.0), "auto", false, GENERATE(false, true)};
  CAPTURE(setup);
  const Matrix W = Random(13).matrix(30, 5, 0, 1).array().cube();
  Matrix V = counts(30, 12);
  V.col(1).setZero();
  Options options;
  options.penalty_h.l1 = 0.1;
  const Fit few = setup.solve_h(V.leftCols(3), W, options);
  const Fit all = setup.solve_h(V, W, options);
  CHECK((few.start == "encoder" && all.start != "encoder"));
  CHECK((few.stop == Stop::Converged && few.iterations <= 2 && is_sound(few)));
  CHECK(distance(few.H, all.H.leftCols(3)) < 1e-3);
  const plain::Problem problem{V.leftCols(3), setup.beta, {}, {}, options.penalty_h};
  CHECK(few.objective == Approx(problem.objective(W, few.H)).epsilon(1e-5));
  CHECK(setup.solve_h(V.leftCols(3), W, iterations(1)).start != "encoder");
}

TEST_CASE("an encoder refuses a bad dictionary and bad options when it is made") {
  Matrix W = Matrix::Ones(4, 2);
  EncoderOptions options;
  options.penalty_h.l1 = -1;
  CHECK_THROWS_WITH(encoder_of(W, 1, options), ContainsSubstring("penalty_h.l1 is -1"));
  CHECK_THROWS_WITH(encoder_of(W, std::nan("")), ContainsSubstring("beta is NaN"));
  CHECK_THROWS_WITH(encoder_of(Matrix(4, 0), 1), ContainsSubstring("W is 4 x 0"));
  W(3, 1) = -2;
  CHECK_THROWS_WITH(encoder_of(W, 1), ContainsSubstring("W at row 3, column 1"));
}

}  // namespace
}  // namespace test
