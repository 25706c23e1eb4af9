// Abundances: H on the simplex, and the minimum-volume penalty.
#include <cmath>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// Three spectra, in mixtures that are never purer than 85%.
struct Mixtures {
  Mixtures() : W(24, 3), H(3, 120) {
    Random random(12);
    const Eigen::ArrayXd band = Eigen::ArrayXd::LinSpaced(24, 0, 2);
    for (int r = 0; r < 3; ++r) W.col(r) = 0.2 + (-4 * (band - r).square()).exp();
    for (auto column : H.colwise()) {
      do {
        column = random.matrix(3, 1, 0, 1).array().cube();
        column /= column.sum();
      } while (column.maxCoeff() > 0.85);
    }
    V = product(W, H) + random.matrix(24, 120, -0.003, 0.003);
  }

  Matrix W;
  Matrix H;
  Matrix V;
};

Options summing_to_one(bool min_volume = false) {
  Options options;
  (min_volume ? options.min_volume : options.sum_to_one) = true;
  return options;
}

bool is_on_simplex(const Matrix& H, double tolerance) {
  return H.minCoeff() >= 0 && (H.colwise().sum().array() - 1).abs().maxCoeff() < tolerance;
}

/// Moves weight between two entries of a column at a time, to where bisection finds equal slopes.
Matrix exact_fractions(const plain::Problem& problem, const Matrix& W) {
  Matrix h = Matrix::Constant(3, 1, 1.0 / 3);
  for (int move = 0; move < 60; ++move) {
    const int r = move % 3;
    const int s = (r + 1) % 3;
    const double both = h(r) + h(s);
    double low = 0;
    double high = both;
    for (int halving = 0; halving < 32; ++halving) {
      h(r) = (low + high) / 2;
      h(s) = both - h(r);
      const Matrix gradient = problem.gradient(W, h);
      (gradient(r) > gradient(s) ? high : low) = h(r);
    }
  }
  return h;
}

TEST_CASE("with W fixed, the fractions are those of an exact solver") {
  const Mixtures mixtures;
  const Matrix V = mixtures.V.leftCols(4).cwiseProduct(Random(3).matrix(24, 4, 0.3, 1.3));
  for (const double beta : {2.0, 1.0}) {
    Matrix exact(3, V.cols());
    for (int j = 0; j < V.cols(); ++j) exact.col(j) = exact_fractions({V.col(j), beta}, mixtures.W);
    for (const Setup& setup : default_setups({beta})) {
      CAPTURE(setup);
      const Fit fit = setup.solve_h(V, mixtures.W, summing_to_one());
      CHECK(fit.stop == Stop::Converged);
      CHECK((fit.H - exact).cwiseAbs().maxCoeff() < 1e-6);
    }
  }
}

TEST_CASE("with W learned, H stays on the simplex and the objective falls") {
  const Mixtures mixtures;
  const Matrix mask = Random(5).mask(24, 120, 0.8);
  for (const double beta : {2.0, 1.0}) {
    for (const Setup& setup : {Setup{beta}, Setup{beta, "auto", true, true}}) {
      CAPTURE(setup);
      Options options = summing_to_one();
      options.max_iterations = 30;
      const plain::Problem problem{mixtures.V, beta, setup.single ? mask : Matrix()};
      Descent descent(problem);
      const Fit fit = setup.factorize(problem.V, 3, descent.watching(options), problem.weights);
      CHECK(is_on_simplex(fit.H, setup.single ? 1e-6 : 1e-14));
      CHECK(descent.greatest_rise(problem.V.squaredNorm()) < (setup.single ? 1e-6 : 1e-14));
      CHECK(distance(model(fit), mixtures.V) < 0.01);
    }
  }
}

TEST_CASE("the least volume finds spectra that are never pure, in any units") {
  const Mixtures mixtures;
  for (const double unit : {1.0, 3e7}) {
    const Fit fit =
        Setup{unit > 1 ? 1.0 : 2.0}.factorize(unit * mixtures.V, 3, summing_to_one(true));
    CHECK(fit.objective > fit.loss);
    CHECK(is_on_simplex(fit.H, 1e-14));
    for (const auto spectrum : mixtures.W.colwise()) {
      const double nearest = ((fit.W / unit).colwise() - spectrum).colwise().norm().minCoeff();
      CHECK(nearest < 0.06 * spectrum.norm());
    }
  }
}

TEST_CASE("what cannot stay on the simplex is refused") {
  const Mixtures mixtures;
  Options options = summing_to_one();
  CHECK_THROWS_WITH(Setup{0}.factorize(mixtures.V, 3, options), ContainsSubstring("sum_to_one"));
  CHECK_THROWS_WITH((Setup{2, "hals"}.factorize(mixtures.V, 3, options)),
                    ContainsSubstring("sum of one"));
  options.h0 = mixtures.H;
  options.fixed_h = {0, 1, 2};
  CHECK_THROWS_WITH(Setup{}.factorize(mixtures.V, 3, options), ContainsSubstring("all of H"));
}

}  // namespace
}  // namespace test
