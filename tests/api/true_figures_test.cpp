// The loss, the history and `converged` hold for the factors that are returned, or a warning says
// why not.
#include <cmath>
#include <limits>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// Six wide bands that overlap.
Matrix overlapping_bands() {
  Matrix W(200, 6);
  const Eigen::ArrayXd x = Eigen::ArrayXd::LinSpaced(200, 0, 1);
  for (int r = 0; r < 6; ++r) W.col(r) = (-0.5 * ((x - 0.3 - 0.08 * r) / 0.15).square()).exp();
  return W;
}

TEST_CASE("singular Hessians on the simplex give an exact fit") {
  for (const int seed : {0, 1, 2}) {
    Random random(seed);
    Matrix W = random.matrix(8, 20, 0, 1);
    W.col(3) = W.col(2);
    if (seed == 2) W = W.cwiseProduct(random.mask(8, 20, 0.4));
    Matrix H = random.matrix(20, 40).cwiseProduct(random.mask(20, 40, 0.2));
    H.row(0).array() += 0.01;
    for (auto column : H.colwise()) column /= column.sum();
    const Matrix V = product(W, H);
    Options options;
    options.sum_to_one = true;
    options.max_iterations = 60;
    for (const Setup& setup : {Setup{2}, Setup{1}, Setup{2}.in_float(), Setup{1}.in_float()}) {
      CAPTURE(seed, setup);
      const Fit fit = setup.solve_h(V, W, options);
      CHECK((fit.H.colwise().sum().array() - 1).abs().maxCoeff() < 1e-6);
      CHECK(distance(model(fit), V) < 1e-3);
    }
  }
}

TEST_CASE("hidden entries of a sparse V do not swamp its loss") {
  // Mostly stored, and then mostly zeros.
  for (const Eigen::Index empty_columns : {0, 200}) {
    Random random(3);
    Matrix V = Matrix::Zero(50, 40 + empty_columns);
    V.leftCols(40) = counts(50, 40);
    Matrix seen = Matrix::Ones(V.rows(), V.cols());
    seen.leftCols(40) = random.mask(50, 40, 0.2);
    seen.topRightCorner(10, empty_columns).setZero();
    const Matrix holed = (seen.array() > 0).select(V, std::numeric_limits<double>::quiet_NaN());
    Options options = iterations(100);
    options.missing = somnmf::Missing::Nan;
    for (const Setup& setup : {Setup{1, "auto", true}, Setup{2, "auto", true, true}}) {
      CAPTURE(empty_columns, setup);
      const Fit fit = setup.factorize(holed, 8, options);
      const plain::Problem problem{V, setup.beta, seen};
      CHECK(fit.loss == Approx(problem.loss(fit.W, fit.H)).epsilon(1e-3));
    }
  }
}

TEST_CASE("below beta = 0 the faintest entries count in float") {
  for (const double beta : {0.0, -0.5}) {
    for (const double silence : {1e-9, 1e-15, 1e-30}) {
      CAPTURE(beta, silence);
      Random random(4);
      Matrix V = random.parts(30, 40, 3).cwiseProduct(random.matrix(30, 40, 0.5, 1.5));
      V.leftCols(8) *= silence;
      const Fit fit = Setup{beta}.in_float().factorize(V, 3, iterations(60));
      CHECK(is_sound(fit));
      if (silence < 1e-20) {
        CHECK(warns_of(fit, "orders of magnitude"));
        continue;
      }
      CHECK(fit.loss == Approx(plain::Problem{V, beta}.loss(fit.W, fit.H)).epsilon(1e-3));
      if (beta == 0) CHECK(fit.loss < 0.1 * static_cast<double>(V.size()));
    }
  }
}

TEST_CASE("a refit of alike components is right, or says that it may not be") {
  const Matrix W = overlapping_bands();
  const Matrix H = Random(5).matrix(6, 30);
  const Matrix V = product(W, H);
  for (const double beta : {2.0, 1.0}) {
    CAPTURE(beta);
    const Fit fit = Setup{beta}.solve_h(V, W, {});
    CHECK((fit.stop == Stop::Converged && fit.warnings.empty()));
    CHECK(distance(fit.H, H) < 1e-3);
    for (const Setup& setup : {Setup{beta}.in_float(), Setup{beta, "quasi-newton"}.in_float()}) {
      const Fit narrow = setup.solve_h(V, W, {});
      const bool claims = narrow.stop == Stop::Converged && !warns_of(narrow, "alike");
      CHECK((!claims || distance(narrow.H, H) < 0.02));
    }
  }
}

TEST_CASE("rows that are faint in V and in W count in a refit") {
  const Matrix W{{1, 1}, {5e-8, 1e-8}, {1e-8, 5e-8}};
  const Matrix H{{3.0}, {1.0}};
  const Fit fit = Setup{1}.solve_h(product(W, H), W, converge(1e-12));
  CHECK(fit.stop == Stop::Converged);
  CHECK(distance(fit.H, H) < 1e-3);
}

TEST_CASE("a quiet column is refitted like a loud one, or a warning says so") {
  Random random(6);
  const Matrix W = random.parts(30, 4, 4);
  const Matrix H = random.matrix(4, 2);
  for (const Setup& wide : default_setups({2, 1.5, 1})) {
    for (const double quiet : {1e-5, 1e-9, 1e-13, 1e-20, 1e-30}) {
      for (const Setup& setup : {wide, wide.in_float()}) {
        CAPTURE(setup, quiet);
        Matrix V = product(W, H);
        V.col(1) *= quiet;
        const Fit fit = setup.solve_h(V, W, {});
        const bool claims = fit.stop == Stop::Converged && fit.warnings.empty();
        CHECK((claims || (setup.single && quiet < 1e-10)));
        if (claims) CHECK(distance(fit.H.col(1) / quiet, H.col(1)) < 0.01);
      }
    }
  }
}

TEST_CASE("the volume penalty does not depend on the start") {
  Random random(7);
  const Matrix V = random.low_rank(20, 60, 3) + random.matrix(20, 60, 0, 0.01);
  for (const double beta : {2.0, 1.0}) {
    Options options = iterations(20);
    options.min_volume = true;
    options.start = Start::Random;
    options.seed = 3;
    const Fit fit = Setup{beta}.factorize(V, 3, options);
    options = from(fit.W, fit.H, 0);
    options.min_volume = true;
    CHECK(Setup{beta}.factorize(V, 3, options).objective == Approx(fit.objective).epsilon(1e-9));
  }
}

TEST_CASE("without the safeguard, mue takes its published steps") {
  const Matrix V = counts(20, 15).array() + 1;
  Random random(8);
  Options options = from(random.matrix(20, 3), random.matrix(3, 15), 150);
  options.safeguard = false;
  const plain::Problem problem{V, 1};
  const Fit fit = Setup{1, "mue"}.factorize(V, 3, options);

  Matrix W = options.w0, H = options.h0, pushed_w = W, pushed_h = H;
  for (double t = 1, k = 0; k < options.max_iterations; ++k) {
    const double following = (1 + std::sqrt(1 + 4 * t * t)) / 2;
    const double b = (std::exchange(t, following) - 1) / following;
    const Matrix next_h = plain::mu_step(problem, W, pushed_h);
    const Matrix next_w =
        plain::mu_step(problem.transposed(), next_h.transpose(), pushed_w.transpose()).transpose();
    pushed_h = next_h + b * (next_h - H).cwiseMax(0);
    pushed_w = next_w + b * (next_w - W).cwiseMax(0);
    H = next_h;
    W = next_w;
  }
  CHECK(distance(fit.W, W) < 1e-9);
  CHECK(fit.fallbacks == 0);
}

}  // namespace
}  // namespace test
