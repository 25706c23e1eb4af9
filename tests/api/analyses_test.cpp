// Missing entries, weights, penalties and known components.
#include <algorithm>
#include <cmath>

#include "somnmf/analysis/sklearn.hpp"
#include "somnmf/somnmf.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

using somnmf::Missing;

Options penalized(Options options, const plain::Problem& problem) {
  options.penalty_w = problem.penalty_w;
  options.penalty_h = problem.penalty_h;
  return options;
}

/// Fits the problem and checks the KKT conditions of both factors.
void check_stationary(const Setup& setup, const plain::Problem& problem) {
  CAPTURE(setup);
  Descent descent(problem);
  const Fit fit = setup.factorize(
      problem.V, 2, descent.watching(penalized(converge(1e-4), problem)), problem.weights);
  CHECK(fit.stop == Stop::Converged);
  CHECK(plain::violation(problem, fit.W, fit.H) < 1e-3);
  CHECK(plain::violation(problem.transposed(), fit.H.transpose(), fit.W.transpose()) < 1e-3);
  CHECK(fit.kkt_residual ==
        Approx(plain::kkt_residual(problem, fit.W, fit.H)).epsilon(1e-2).margin(1e-7));
  CHECK(fit.loss == Approx(problem.loss(fit.W, fit.H)).epsilon(1e-9));
  CHECK(fit.objective == Approx(problem.objective(fit.W, fit.H)).epsilon(1e-9));
  CHECK(descent.greatest_rise() < 1e-10);
}

/// With few zeros: among many, a masked fit may have no minimum, and grow for ever where it is
/// hidden.
Matrix small_counts(double beta) {
  return counts(16, 13, beta < 1 ? 0 : 1) + Random(36).mask(16, 13, 0.9) * 2;
}

double hidden_error(const Fit& fit, const Matrix& V, const Matrix& mask) {
  const Matrix hidden = 1 - mask.array();
  return distance(model(fit).cwiseProduct(hidden), V.cwiseProduct(hidden));
}

TEST_CASE("masked and weighted fits satisfy the KKT conditions") {
  Random random(23);
  const Matrix mask = random.mask(16, 13, 0.8);
  const Matrix weights = mask.cwiseProduct(random.matrix(16, 13, 0.2, 5));
  for (const Setup& setup : half_of(weighted_setups(), 0)) {
    check_stationary(setup, {small_counts(setup.beta), setup.beta, mask});
  }
  for (const Setup& setup : half_of(weighted_setups(), 1)) {
    check_stationary(setup, {small_counts(setup.beta), setup.beta, weights});
  }
}

TEST_CASE("penalized fits satisfy the KKT conditions, with weights too") {
  const Matrix weights = Random(24).matrix(16, 13, -0.5, 3).cwiseMax(0);
  for (const Setup& setup : half_of(every_setup())) {
    plain::Problem problem{small_counts(setup.beta), setup.beta, {}, {0.3, 0.5}, {0.6, 0.2}};
    check_stationary(setup, problem);
    if (setup.solver != "auto") continue;
    check_stationary(setup, {problem.V, setup.beta, {}, {0.4, 0}, {0, 0.3}});
    problem.weights = weights;
    check_stationary(setup, problem);
  }
}

TEST_CASE(
    "with one factor penalized, the fit is stationary among those with the other at unit norm") {
  for (const bool on_h : {true, false}) {
    for (const Setup& setup : half_of(every_setup(), on_h)) {
      CAPTURE(setup, on_h);
      const plain::Problem problem{small_counts(setup.beta), setup.beta, {}, {}, {0.1, 0.01}};
      const plain::Problem posed = on_h ? problem : problem.transposed();
      const Fit fit = setup.factorize(posed.V, 2, penalized(converge(1e-4), posed));
      CHECK(fit.stop == Stop::Converged);
      CHECK(fit.objective == Approx(posed.objective(fit.W, fit.H)).epsilon(1e-9));
      const Matrix unit = on_h ? fit.W.transpose() : fit.H;
      const Matrix other = on_h ? fit.H : fit.W.transpose();
      CHECK(distance(unit.rowwise().norm(), Eigen::Vector2d::Ones()) < 1e-12);
      CHECK(plain::violation(problem, unit.transpose(), other) < 1e-3);

      const plain::Problem flipped = problem.transposed();
      const Matrix gradient = flipped.gradient(other.transpose(), unit);
      const Eigen::VectorXd multipliers = gradient.cwiseProduct(unit).rowwise().sum();
      CHECK(plain::complementarity(unit, gradient - multipliers.asDiagonal() * unit,
                                   flipped.project(other.transpose(), unit, 0, setup.beta - 1)) <
            1e-3);
    }
  }
}

TEST_CASE("rescaling does not dodge L1 on H alone in 5000 iterations") {
  for (const Setup& setup : default_setups({2, 1.5, 1, 0})) {
    CAPTURE(setup);
    Options options = iterations(5000);
    options.inner = 1;
    options.penalty_h.l1 = 0.1;
    const Fit fit = setup.factorize(exact_product(), 3, options);
    CHECK(fit.W.maxCoeff() <= 1);
    // With unit columns, Σh is at least the norm of W·h.
    CHECK(fit.objective - fit.loss >= 0.1 * model(fit).colwise().norm().sum() * (1 - 1e-9));
  }
}

TEST_CASE("with one factor fixed the penalized optimum is scikit-learn's, exact zeros included") {
  const Matrix V = reference_matrix("V.csv");
  for (const bool on_h : {true, false}) {
    const Matrix figures = reference_matrix(on_h ? "sklearn_h.csv" : "sklearn_w.csv");
    const Matrix fixed = reference_matrix(on_h ? "W0.csv" : "H0.csv");
    for (Eigen::Index k = 0; k < figures.rows(); ++k) {
      const double alpha = figures(k, 1);
      const double l1_ratio = figures(k, 2);
      const Options options = somnmf::with_sklearn_penalties(
          converge(1e-7), on_h ? 0 : alpha, on_h ? alpha : 0, l1_ratio, V.rows(), V.cols());
      const Eigen::VectorXd expected = figures.row(k).tail(figures.cols() - 3);
      const std::vector<double> beta{figures(k, 0)};
      for (const Setup& setup : on_h ? half_of(every_setup(beta)) : default_setups(beta)) {
        CAPTURE(setup, on_h, alpha, l1_ratio);
        const Matrix X =
            on_h ? setup.solve_h(V, fixed, options).H : setup.solve_w(V, fixed, options).W;
        CHECK(distance(X.reshaped(), expected) < 1e-4);
        if (l1_ratio > 0 && setup.solver == "auto") {
          CHECK(((X.reshaped().array() == 0) == (expected.array() == 0)).all());
        }
      }
    }
  }
}

TEST_CASE("L1 gives exact zeros, and more of them as it grows") {
  for (const Setup& setup : default_setups({2, 1.5, 1, 0.5})) {
    CAPTURE(setup);
    const auto zeros = [&](double l1) {
      Options options;
      options.penalty_h.l1 = l1;
      return (setup.factorize(counts(30, 40, 0), 3, options).H.array() == 0).count();
    };
    CHECK(zeros(2) > zeros(0.01));
  }
}

TEST_CASE("a huge L1 leaves finite factors and reports the dead components") {
  for (const Setup& setup : every_setup()) {
    for (const bool both : {false, true}) {
      CAPTURE(setup, both);
      Options options = iterations(30);
      options.penalty_h.l1 = 1e12;
      options.penalty_w.l1 = both ? 1e12 : 0;
      const Fit fit = setup.factorize(exact_product(), 3, options);
      CHECK(is_sound(fit));
      CHECK(model(fit).maxCoeff() < 1e-3);
      // For β < 2 the loss is infinitely steep at zero, so some component stays alive.
      if (setup.beta == 2) CHECK(fit.dead_components == std::vector<int>{0, 1, 2});
    }
  }
  CHECK(Setup{}.factorize(exact_product(), 3, {}).dead_components.empty());
}

TEST_CASE("what lies under a mask changes nothing, however it is hidden") {
  const Matrix P = exact_product();
  const Matrix mask = Random(25).mask(20, 15, 0.8);
  const auto with_hidden = [&](double value) -> Matrix {
    return (mask.array() > 0).select(P, value);
  };
  for (const Setup& setup : weighted_setups()) {
    for (const Start start : {Start::Random, Start::NndsvdA, Start::Spa}) {
      CAPTURE(setup, start);
      Options options = iterations(3);
      options.inner = 2;
      options.start = start;
      const Fit fit = setup.factorize(P, 3, options, mask);
      for (const double value : {std::nan(""), 0.0, -5.0, 1e300}) {
        CHECK(same_bits(setup.factorize(with_hidden(value), 3, options, mask), fit));
      }
      if (setup.solver == "auto") continue;
      options.missing = Missing::Nan;
      CHECK(distance(model(setup.factorize(with_hidden(NAN), 3, options)), model(fit)) < 1e-7);
      options.missing = Missing::Unstored;
      const Matrix V = with_hidden(setup.sparse ? 0 : NAN);
      CHECK(distance(model(setup.factorize(V, 3, options)), model(fit)) < 1e-7);
    }
  }
}

TEST_CASE("in sparse data, NaN leaves the other zeros observed, and a stored zero is observed") {
  const Matrix mask = Random(26).mask(16, 13, 0.8);
  const Matrix V = counts(16, 13);
  Sparse stored = sparse(mask.cwiseProduct(V) + mask);
  stored.coeffs() -= 1;
  for (const double beta : {2.0, 1.5, 1.0, 0.5}) {
    CAPTURE(beta);
    const plain::Problem problem{V, beta, mask};
    Options options = iterations(5);
    options.missing = Missing::Nan;
    Fit fit = Setup{beta, "auto", true}.factorize((mask.array() > 0).select(V, NAN), 2, options);
    CHECK(fit.loss == Approx(problem.loss(fit.W, fit.H)).epsilon(1e-9));
    CHECK(fit.kkt_residual == Approx(plain::kkt_residual(problem, fit.W, fit.H)).epsilon(1e-5));
    options.missing = Missing::Unstored;
    fit = somnmf::factorize(stored, 2, somnmf::BetaDivergence{beta}, options);
    CHECK(fit.loss == Approx(problem.loss(fit.W, fit.H)).epsilon(1e-9));
  }
}

TEST_CASE("hidden entries of an exact matrix come back within 1%") {
  Random random(27);
  const Matrix V = random.low_rank(60, 50, 4);
  const Matrix mask = random.mask(60, 50, 0.65);
  for (const Setup& setup : default_setups(kConvexBetas)) {
    CAPTURE(setup);
    const Fit fit = setup.factorize(V.cwiseProduct(mask), 4, {}, mask);
    CHECK((model(fit) - V).cwiseQuotient(V).cwiseAbs().maxCoeff() < 0.01);
  }
  const Matrix P = exact_product();
  const Matrix seen = random.mask(20, 15, 0.8);
  for (const Setup& setup : weighted_setups()) {
    CAPTURE(setup);
    Options options = converge(1e-3);
    options.target_loss = 1e-4;
    CHECK(hidden_error(setup.factorize(P.cwiseProduct(seen), 3, options, seen), P, seen) < 0.01);
  }
}

TEST_CASE("a row or column that is entirely hidden stays finite and leaves the rest alone") {
  const Matrix P = exact_product();
  Matrix mask = Matrix::Ones(20, 15);
  mask.row(6).setZero();
  mask.col(2).setZero();
  for (const Setup& setup : weighted_setups()) {
    CAPTURE(setup);
    const Fit fit = setup.factorize(P, 3, iterations(40), mask);
    CHECK(is_sound(fit));
    CHECK(distance(model(fit).cwiseProduct(mask), P.cwiseProduct(mask)) < 0.1);
  }
}

TEST_CASE("known components come back bit for bit, and the rest is learned") {
  Random random(28);
  Matrix W = random.matrix(20, 3, -1, 1).cwiseMax(0);
  W.col(0) *= 2.7;
  W.col(1).array() += 0.1;
  W.col(2) *= 0.7;
  const Matrix H = W.colwise().norm().cwiseInverse().asDiagonal() * random.matrix(3, 15);
  const Matrix V = product(W, H);
  Matrix start = W;
  start.col(1).setOnes();
  for (const Setup& setup : every_setup()) {
    CAPTURE(setup);
    Options options = converge(1e-3);
    options.target_loss = 1e-6;
    options.w0 = start;
    options.fixed_w = {0, 2};
    const Fit fit = setup.factorize(V, 3, options);
    CHECK(fit.W.col(0) == W.col(0));
    CHECK(fit.W.col(2) == W.col(2));
    CHECK(distance(model(fit), V) < 0.01);

    options.h0 = start.transpose();
    options.w0 = {};
    std::swap(options.fixed_w, options.fixed_h);
    const Fit twin = setup.factorize(V.transpose(), 3, options);
    CHECK(twin.H.row(0) == W.col(0).transpose());
    CHECK(twin.H.row(2) == W.col(2).transpose());
    CHECK(distance(model(twin), V.transpose()) < 0.01);
  }
}

TEST_CASE("the default solver is not slowed by the scales of known components") {
  Random random(37);
  const Matrix W = random.matrix(20, 3, -1, 1).cwiseMax(0.01);
  const Matrix V = product(W, random.matrix(3, 15));
  Options options;
  options.w0 = W.leftCols(2) * Eigen::Vector2d(1234.5, 3e-3).asDiagonal();
  options.fixed_w = {0, 1};
  for (const Setup& setup : default_setups()) {
    CAPTURE(setup);
    CHECK(distance(model(setup.factorize(V, 3, options)), V) < 0.01);
  }
}

TEST_CASE("known components may be given alone, with any start, mask and penalty") {
  Random random(29);
  const Matrix mask = random.mask(20, 15, 0.8);
  const Matrix V = counts(20, 15, 0);
  for (const Setup& setup : default_setups()) {
    for (const Start start : kStarts) {
      CAPTURE(setup, start);
      Options options = iterations(8);
      options.start = start;
      options.w0 = random.matrix(20, 2, -1, 9).cwiseMax(0);
      options.w0.col(1) *= 1234.5;
      options.h0 = random.matrix(1, 15);
      options.fixed_w = {0, 1};
      options.fixed_h = {0};
      options.penalty_h.l1 = 0.01;
      Descent descent(plain::Problem{V, setup.beta, mask, {}, options.penalty_h});
      const Fit fit = setup.factorize(V, 4, descent.watching(options), mask);
      CHECK(is_sound(fit));
      CHECK(fit.W.leftCols(2) == options.w0);
      CHECK(fit.H.topRows(1) == options.h0);
      CHECK(fit.objective < fit.history[0].objective);
      CHECK(descent.greatest_rise() < 1e-10);
    }
  }
}

}  // namespace
}  // namespace test
