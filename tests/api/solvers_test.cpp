// The solvers against other implementations, and the paper's claims against the library's steps.
#include <cmath>
#include <sstream>
#include <string>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

struct Reference {
  Matrix V = reference_matrix("V.csv");
  Matrix W0 = reference_matrix("W0.csv");
  Matrix H0 = reference_matrix("H0.csv");
};

/// The solver as published: no safeguard, and `inner` steps per update.
Options bare(const Matrix& w0, const Matrix& h0, int count, int inner) {
  Options options = from(w0, h0, count);
  options.inner = inner;
  options.safeguard = false;
  return options;
}

Matrix after_steps(const Setup& setup, const Matrix& V, const Matrix& W, const Matrix& H, int steps,
                   double gamma) {
  Options options = bare({}, H, 1, steps);
  options.step = gamma;
  return setup.solve_h(V, W, options).H;
}

/// The diagonal A that the library used for one column, from its step h − γ·gradient/A.
Eigen::VectorXd observed_majorant(const Setup& setup, const Matrix& v, const Matrix& W,
                                  const Matrix& h) {
  const double gamma = 0.01;
  const Matrix step = h - after_steps(setup, v, W, h, 1, gamma);
  return gamma * plain::Problem{v, setup.beta}.gradient(W, h).cwiseQuotient(step);
}

/// mSOM's contraction ‖I − γ·D^(−1/2)·B·D^(−1/2)‖, in the norm weighted by D = Diag(B·1).
class Contraction {
 public:
  Contraction(const Matrix& B, double gamma) : root_(B.rowwise().sum().cwiseSqrt()) {
    const Eigen::VectorXd spectrum =
        plain::eigenvalues(B.cwiseQuotient(product(root_, root_.transpose())));
    rate_ = (1 - gamma * spectrum.array()).abs().maxCoeff();
  }
  double rate() const { return rate_; }
  double norm(const Matrix& error) const { return error.cwiseProduct(root_).norm(); }

 private:
  Matrix root_;
  double rate_;
};

/// H with each column at the scale of least loss, by ternary search.
Matrix best_scaled(const Matrix& V, double beta, const Matrix& W, Matrix H) {
  for (Eigen::Index j = 0; j < H.cols(); ++j) {
    const plain::Problem column{V.col(j), beta};
    const auto loss = [&](double power) { return column.loss(W, std::exp(power) * H.col(j)); };
    double low = -8;
    double high = 8;
    while (high - low > 1e-8) {
      const double third = (high - low) / 3;
      if (loss(low + third) < loss(high - third)) {
        high -= third;
      } else {
        low += third;
      }
    }
    H.col(j) *= std::exp(low);
  }
  return H;
}

TEST_CASE_METHOD(Reference, "each solver reproduces the losses of an independent implementation") {
  const std::vector<std::string> lines = reference_lines("losses.csv");
  REQUIRE(lines.size() == 11);
  for (const std::string& line : lines) {
    for (const bool is_sparse : {false, true}) {
      std::istringstream fields(line);
      Setup setup{0, "", is_sparse};
      int inner = 0;
      fields >> setup.beta >> setup.solver >> inner;
      CAPTURE(setup);
      Options options = bare(W0, H0, 5, inner);
      options.epsilon = 1e-8;
      const Fit fit = setup.factorize(V, 4, options);
      REQUIRE(fit.history.size() == 6);
      for (int k = 1; k <= 5; ++k) {
        double expected = 0;
        fields >> expected;
        CHECK(fit.history[k].loss == Approx(expected).epsilon(1e-7));
      }
      CHECK(fit.loss == Approx(plain::Problem{V, setup.beta}.loss(fit.W, fit.H)).epsilon(1e-12));
    }
  }
}

TEST_CASE_METHOD(Reference, "with one factor fixed every Frobenius solver reaches the least loss") {
  const double least = 3060.4848159810817;
  for (const Setup& setup : every_setup({2})) {
    CAPTURE(setup);
    const Fit fit = setup.solve_h(V, W0, converge(1e-7));
    CHECK(fit.stop == Stop::Converged);
    CHECK(fit.loss == Approx(least).epsilon(1e-7));
    CHECK(fit.W == W0);
    const Fit twin = setup.solve_w(V.transpose(), W0.transpose(), converge(1e-7));
    CHECK(twin.loss == Approx(least).epsilon(1e-7));
    CHECK(twin.H == W0.transpose());
    CHECK(distance(twin.W.transpose(), fit.H) < 1e-4);
  }
}

TEST_CASE_METHOD(Reference, "with W fixed every solver of a convex loss reaches its optimum") {
  for (const Setup& setup : every_setup({1.5, 1})) {
    CAPTURE(setup);
    const Fit fit = setup.solve_h(V, W0, converge(1e-7));
    CHECK(fit.stop == Stop::Converged);
    CHECK(plain::violation({V, setup.beta}, W0, fit.H) < 1e-4);
  }
}

TEST_CASE_METHOD(Reference, "NeNMF follows Guan et al.") {
  const plain::Problem problem{V};
  for (const int inner : {1, 3, 10}) {
    Matrix W = W0;
    Matrix H = H0;
    for (int iteration = 0; iteration < 5; ++iteration) {
      H = plain::nenmf_update(problem, W, H, inner, 1e-8);
      W = plain::nenmf_update(problem.transposed(), H.transpose(), W.transpose(), inner, 1e-8)
              .transpose();
    }
    Options options = bare(W0, H0, 5, inner);
    options.epsilon = 1e-8;
    for (const bool is_sparse : {false, true}) {
      CAPTURE(inner, is_sparse);
      const Fit fit = Setup{2, "nenmf", is_sparse}.factorize(V, 4, options);
      CHECK(distance(fit.W, W) < 1e-9);
      CHECK(distance(fit.H, H) < 1e-9);
    }
  }
}

TEST_CASE_METHOD(Reference, "MU outside [1, 2] takes scikit-learn's steps") {
  const Matrix figures = reference_matrix("sklearn_mu.csv");
  for (Eigen::Index k = 0; k < figures.rows(); ++k) {
    for (const bool is_sparse : {false, true}) {
      const Setup setup{figures(k, 0), "mu", is_sparse};
      CAPTURE(setup);
      Descent descent(plain::Problem{V.array() + 1, setup.beta});
      const Fit fit = setup.factorize(V.array() + 1, 4, descent.watching(bare(W0, H0, 5, 1)));
      CHECK(distance(model(fit).col(0), figures.row(k).tail(V.rows()).transpose()) < 1e-8);
      CHECK(descent.greatest_rise() == 0);
    }
  }
}

TEST_CASE("the default solver is ahead of plain MU outside [1, 2], and never rises") {
  const Matrix V = counts(40, 30).array() + 1;
  for (const Setup& setup : default_setups({-1, 0, 0.5, 2.5, 3})) {
    CAPTURE(setup);
    Options options = iterations(40);
    options.inner = 1;
    options.start = Start::Random;
    Descent descent(plain::Problem{V, setup.beta});
    const Fit fit = setup.factorize(V, 3, descent.watching(options));
    CHECK(fit.loss == Approx(plain::Problem{V, setup.beta}.loss(fit.W, fit.H)).epsilon(1e-10));
    CHECK(fit.loss < Setup{setup.beta, "mu"}.factorize(V, 3, options).loss);
    CHECK(descent.greatest_rise() < 1e-12);
  }
}

TEST_CASE_METHOD(Reference, "MUSOM at step 1 is MU") {
  for (const double beta : {2.0, 1.7, 1.5, 1.0}) {
    CAPTURE(beta);
    const Matrix H = after_steps({beta, "musom"}, V, W0, H0, 1, 1);
    CHECK(distance(H, plain::mu_step({V, beta}, W0, H0)) < 1e-12);
  }
}

TEST_CASE("mSOM's majorant lies above the Hessian, and no other u gives a smaller sum") {
  Random random(3);
  for (int trial = 0; trial < 40; ++trial) {
    const Setup setup{std::vector<double>{2, 1.5, 1, 1.2}[trial % 4], "msom", trial % 8 < 4};
    CAPTURE(setup, trial);
    const int rank = random.integer(2, 6);
    const Matrix W = random.matrix(12, rank);
    const Matrix v = random.matrix(12, 1, 0.5, 4);
    const Matrix h = random.matrix(rank, 1);
    const Matrix B = plain::Problem{v, setup.beta}.hessian(W, h, 0);
    const Eigen::VectorXd A = observed_majorant(setup, v, W, h);
    // u itself is in the null space, so the bound is tight.
    CHECK(std::abs(plain::eigenvalues(Matrix(A.asDiagonal()) - B)[0]) < 1e-8 * A.sum());
    for (const double spread : {0.01, 0.1, 0.9}) {
      const Matrix u = random.matrix(rank, 1, 1 - spread, 1 + spread);
      CHECK(A.sum() <= product(B, u).cwiseQuotient(u).sum() * (1 + 1e-9));
    }
  }
}

TEST_CASE("MUSOM's majorant lies above the Hessian of an exact model") {
  Random random(4);
  for (const double beta : {2.0, 1.5, 1.2, 1.0}) {
    CAPTURE(beta);
    const Matrix W = random.matrix(12, 4);
    const Matrix h = random.matrix(4, 1);
    const Matrix B = plain::Problem{product(W, h), beta}.hessian(W, h, 0);
    const Eigen::VectorXd A = observed_majorant({beta, "musom"}, random.matrix(12, 1), W, h);
    CHECK(std::abs(plain::eigenvalues(Matrix(A.asDiagonal()) - B)[0]) < 1e-8 * A.sum());
    CHECK(A.sum() > B.sum());
  }
}

TEST_CASE("for Frobenius every mSOM step contracts the error at the linear rate") {
  Random random(5);
  for (const double gamma : {0.5, 1.0, 1.9}) {
    // Badly scaled, where the rate does not hold in the Euclidean norm.
    Matrix W = random.matrix(15, 3, -1, 1).cwiseMax(0.01);
    W.col(0) *= 5;
    // The unconstrained optimum has a negative entry, so a bound is active.
    const Matrix v = product(W, Eigen::Vector3d(1, -0.5, 2)) + random.matrix(15, 1, -0.1, 0.1);
    const Matrix optimum = Setup{2, "hals"}.solve_h(v, W, iterations(200)).H;
    REQUIRE(plain::violation({v}, W, optimum) < 1e-12);
    REQUIRE(optimum(1) < 1e-12);

    const Contraction contraction(product(W.transpose(), W), gamma);
    REQUIRE(contraction.rate() < 1);
    Matrix h = random.matrix(3, 1, 1, 9);
    for (int step = 0; step < 25; ++step) {
      CAPTURE(gamma, step);
      const double before = contraction.norm(h - optimum);
      h = after_steps({2, "msom"}, v, W, h, 1, gamma);
      CHECK(contraction.norm(h - optimum) <= contraction.rate() * before + 1e-11);
    }
  }
}

TEST_CASE("near an exact solution mSOM converges at the rate of the Hessian there") {
  Random random(6);
  const Matrix W = random.matrix(15, 3, -1, 1).cwiseMax(0.1);
  const Matrix optimum = random.matrix(3, 1, 1, 2);
  const Matrix v = product(W, optimum);
  const double eta = 0.04;
  // The paper's radius and its range of steps, which holds 1.9 for this η.
  const double radius = eta / 3 * v.cwiseQuotient(W.rowwise().norm()).minCoeff();
  const Matrix start = optimum + radius * random.matrix(3, 1, -1, 1).normalized();
  for (const double beta : {2.0, 1.5, 1.2, 1.0}) {
    for (const double gamma : {1.0, 1.9}) {
      CAPTURE(beta, gamma);
      REQUIRE(gamma < 2 - 2 * (2 - beta) * eta / (1 - eta));
      const Contraction contraction(plain::Problem{v, beta}.hessian(W, optimum, 0), gamma);
      const auto error = [&](int steps) {
        return contraction.norm(after_steps({beta, "msom"}, v, W, start, steps, gamma) - optimum);
      };
      CHECK(error(40) < 1.1 * std::pow(contraction.rate(), 40) * contraction.norm(start - optimum));
      CHECK(error(41) / error(40) == Approx(contraction.rate()).epsilon(0.02));
    }
  }
}

TEST_CASE_METHOD(Reference, "the start's columns are scaled optimally, then take one MU step") {
  const Matrix positive = V.array() + 1;
  const Matrix off_scale = H0 * Random(7).matrix(H0.cols(), 1, 0.01, 30).col(0).asDiagonal();
  for (const Setup& setup : default_setups()) {
    CAPTURE(setup);
    Options options = from({}, off_scale, 0);
    options.scaling = true;
    Matrix expected = best_scaled(positive, setup.beta, W0, off_scale);
    if (setup.beta != 2) expected = plain::mu_step({positive, setup.beta}, W0, expected);
    CHECK(distance(setup.solve_h(positive, W0, options).H, expected) < 1e-6);
  }
}

TEST_CASE_METHOD(Reference, "the safeguard keeps the loss falling where it rises without") {
  for (const Setup& setup : {Setup{1, "msom"}, Setup{1, "msom", true}, Setup{1.2, "msom"},
                             Setup{1, "musom"}, Setup{1, "musom", true}}) {
    CAPTURE(setup);
    Options options = bare(W0, 4 * H0, 20, 1);
    CHECK(greatest_rise(setup.factorize(V, 4, options)) > 0.1);
    options.safeguard = true;
    Descent descent(plain::Problem{V, setup.beta});
    const Fit guarded = setup.factorize(V, 4, descent.watching(options));
    CHECK(descent.greatest_rise() < 1e-12);
    CHECK(guarded.loss < plain::Problem{V, setup.beta}.loss(W0, H0));
  }
}

}  // namespace
}  // namespace test
