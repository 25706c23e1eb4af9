// Penalties beyond L1 and L2, and Huber's loss, against plain transcriptions.
#include <cmath>
#include <somnmf/terms/graph.hpp>
#include <somnmf/terms/smoothness.hpp>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// The edges of a grid whose lines have `line` nodes, each once.
Matrix grid_edges(int nodes, int line) {
  Matrix edges = Matrix::Zero(nodes, nodes);
  for (int k = 0; k < nodes; ++k) {
    if ((k + 1) % line != 0) edges(k, k + 1) = 1;
    if (k + line < nodes) edges(k, k + line) = 1;
  }
  return edges;
}

Matrix laplacian(const Matrix& edges) {
  const Matrix both = edges + edges.transpose();
  return Matrix(both.rowwise().sum().asDiagonal()) - both;
}

/// weight · Σ |difference|, with a corner that is rounded at `soft`.
struct TotalVariation : somnmf::Term {
  TotalVariation(double strength, double corner) : weight(strength), soft(corner) {}

  double evaluate(somnmf::ConstComponents X, somnmf::Components gradient,
                  somnmf::Components curvature) const override {
    double value = 0;
    for (int r = 0; r < X.cols(); ++r) {
      for (int k = 1; k < X.rows(); ++k) {
        const double step = X(k, r) - X(k - 1, r);
        const double size = std::hypot(step, soft);
        value += weight * size;
        gradient(k, r) += weight * step / size;
        gradient(k - 1, r) -= weight * step / size;
        curvature(k, r) += 2 * weight / size;
        curvature(k - 1, r) += 2 * weight / size;
      }
    }
    return value;
  }

  double weight;
  double soft;
};

struct Evaluated {
  Evaluated(const somnmf::Term& term, const Matrix& X) : gradient(0 * X), curvature(0 * X) {
    value = term.evaluate({X.data(), X.rows(), X.cols()}, {gradient.data(), X.rows(), X.cols()},
                          {curvature.data(), X.rows(), X.cols()});
  }

  double value;
  Matrix gradient;
  Matrix curvature;
};

TEST_CASE("smoothness and a graph are a Laplacian's form, below their majorants") {
  Random random(1);
  const Matrix X = random.matrix(12, 2);
  const auto check = [&](const somnmf::Term& term, const Matrix& L) {
    const Evaluated at(term, X);
    CHECK(at.value == Approx(X.cwiseProduct(product(L, X)).sum() / 2));
    CHECK(distance(at.gradient, product(L, X)) < 1e-14);
    CHECK(plain::eigenvalues(Matrix(at.curvature.col(1).asDiagonal()) - L)(0) > -1e-12);
  };
  check(somnmf::Smoothness(3), 3 * somnmf::detail::kRoughness * laplacian(grid_edges(12, 12)));
  check(somnmf::Smoothness(3, 4), 1.5 * somnmf::detail::kRoughness * laplacian(grid_edges(12, 4)));
  Matrix edges = random.mask(12, 12, 0.3).cwiseProduct(random.matrix(12, 12));
  const somnmf::Graph graph(sparse(edges), 3);
  edges.diagonal().setZero();
  check(graph, 3 * somnmf::detail::kRoughness * 12 / edges.sum() * laplacian(edges));

  CHECK_THROWS_WITH(somnmf::Graph(sparse(-edges)), ContainsSubstring("at least 0"));
  CHECK_THROWS_WITH(somnmf::Graph(sparse(X)), ContainsSubstring("square"));
  CHECK_THROWS_WITH(Evaluated(graph, X.topRows(5)), ContainsSubstring("12 nodes"));
  CHECK_THROWS_WITH(Evaluated(somnmf::Smoothness(1, 5), X), ContainsSubstring("must divide"));
}

TEST_CASE("every solver takes a smoothed fit to a stationary point of its objective") {
  const Matrix V = counts(14, 40);
  const Matrix L = 2 * somnmf::detail::kRoughness * laplacian(grid_edges(40, 40));
  for (const Setup& setup : half_of(every_setup({2, 1}))) {
    if (setup.solver == "ccd") continue;
    CAPTURE(setup);
    Options options = converge(1e-5);
    options.max_iterations = 1500;
    options.terms_h = {std::make_shared<somnmf::Smoothness>(2)};
    const Matrix means = V.rowwise().mean();
    const double curvature = means.array().pow(setup.beta).sum() / means.squaredNorm();
    const plain::Problem problem{V, setup.beta};
    const auto objective = [&](const Matrix& W, const Matrix& H) {
      const Matrix sized = W.colwise().norm().asDiagonal() * H;
      return problem.loss(W, H) + curvature * product(sized, L).cwiseProduct(sized).sum() / 2;
    };
    Descent descent(objective);
    const Fit fit = setup.factorize(V, 2, descent.watching(options));
    CHECK(descent.greatest_rise() < 1e-10);
    CHECK(fit.objective == Approx(objective(fit.W, fit.H)));

    const Matrix norms = curvature * fit.W.colwise().squaredNorm().transpose();
    const Matrix forms = product(fit.H, L).cwiseProduct(fit.H).rowwise().sum();
    const Matrix in_h =
        problem.gradient(fit.W, fit.H) + norms.col(0).asDiagonal() * product(fit.H, L);
    const Matrix Wt = fit.W.transpose();
    const Matrix in_w = problem.transposed().gradient(fit.H.transpose(), Wt) +
                        curvature * forms.col(0).asDiagonal() * Wt;
    CHECK(plain::complementarity(fit.H, in_h, problem.project(fit.W, fit.H, 0, setup.beta - 1)) <
          1e-3);
    CHECK(plain::complementarity(
              Wt, in_w, problem.transposed().project(fit.H.transpose(), Wt, 0, setup.beta - 1)) <
          1e-3);
  }
}

TEST_CASE("terms follow V's units, and give the same bits on any number of threads") {
  const Matrix V = counts(150, 700);
  for (const Setup& setup : half_of(default_setups({2, 1}))) {
    CAPTURE(setup);
    const auto run = [&](double unit, int threads) {
      Options options = iterations(8);
      options.threads = threads;
      options.terms_w = {std::make_shared<somnmf::Smoothness>(1)};
      options.terms_h = {std::make_shared<TotalVariation>(std::pow(unit, setup.beta - 1), unit)};
      return setup.factorize(unit * V, 3, options);
    };
    const Fit fit = run(1, 1);
    CHECK(same_bits(fit, run(1, 3)));
    const Fit larger = run(1000, 1);
    CHECK(distance(larger.H, 1000 * fit.H) < 1e-6);
    CHECK(distance(larger.W, fit.W) < 1e-6);
  }
}

TEST_CASE("an outside term sees the factor that is returned, and cannot be dodged by scale") {
  const Matrix V = 300 * counts(14, 40);
  const auto term = std::make_shared<TotalVariation>(200, 100);
  Options options = converge(1e-6);
  options.terms_h = {term};
  const Fit fit = Setup{}.factorize(V, 2, options);
  const Evaluated at(*term, fit.H.transpose());
  CHECK(fit.stop == Stop::Converged);
  CHECK(fit.objective - fit.loss == Approx(at.value));
  CHECK(fit.W.col(0).norm() == Approx(1));
  const plain::Problem problem{V, 2};
  CHECK(plain::complementarity(fit.H, problem.gradient(fit.W, fit.H) + at.gradient.transpose(),
                               problem.project(fit.W, fit.H, 0, 1)) < 1e-5);

  options.terms_h = {std::make_shared<TotalVariation>(-1, 1)};
  CHECK_THROWS_WITH(Setup{}.factorize(V, 2, options), ContainsSubstring("terms_h"));
}

/// Noise of a known size, and one entry in a hundred that is 200 times as far off.
struct Spiked {
  explicit Spiked(int seed) {
    Random random(seed);
    truth = 20 * random.parts(30, 300, 3);
    sigma = 0.1 + 0.05 * truth.array();
    clean = truth;
    for (Eigen::Index k = 0; k < clean.size(); ++k) clean(k) += sigma(k) * random.normal();
    V = clean + 200 * sigma.cwiseProduct(random.mask(30, 300, 0.01));
    weights = sigma.array().square().inverse();
  }

  double error(const Fit& fit) const { return (model(fit) - truth).cwiseQuotient(sigma).norm(); }

  Matrix truth, sigma, clean, V, weights;
};

TEST_CASE("a robust fit is stationary for Huber's loss, and all but ignores outliers") {
  const Spiked data(2);
  Options options = converge(1e-5);
  const double clean_error = data.error(Setup{}.factorize(data.clean, 3, options, data.weights));
  options.robust = true;
  options.robust_scale = 1;
  for (const Setup& setup : default_setups({2})) {
    Descent descent([&](const Matrix& W, const Matrix& H) {
      const Eigen::ArrayXXd size = (data.V - product(W, H)).cwiseQuotient(data.sigma).cwiseAbs();
      return (size.min(4) * (size - size.min(4) / 2)).sum();
    });
    const Fit fit = setup.factorize(data.V, 3, descent.watching(options), data.weights);
    CHECK(data.error(fit) < 1.15 * clean_error);
    CHECK(descent.greatest_rise() < 1e-10);
    const Eigen::ArrayXXd size = (data.V - model(fit)).cwiseQuotient(data.sigma).cwiseAbs();
    CHECK(fit.q_true == Approx(size.square().sum()));
    CHECK(fit.q_robust == Approx((size * size.min(4)).sum()));
    const plain::Problem reweighted{data.V, 2, data.weights.array() * (4 / size).min(1)};
    CHECK(plain::violation(reweighted, fit.W, fit.H) < 1e-3);
  }
  CHECK_THROWS_WITH(Setup{1}.factorize(data.truth, 3, options), ContainsSubstring("Frobenius"));
}

TEST_CASE("without a scale, a robust fit finds the noise's, whatever its start") {
  const Spiked data(3);
  const Matrix V = data.truth + 0.3 * (data.V - data.truth).cwiseQuotient(data.sigma);
  Options options = iterations(3);
  options.robust = true;
  const Fit fit = Setup{}.factorize(V, 3, options);
  CHECK(fit.robust_scale == Approx(0.3).epsilon(0.1));
  options.seed = 5;
  options.start = Start::Spa;
  CHECK(Setup{}.factorize(V, 3, options).robust_scale == fit.robust_scale);
}

}  // namespace
}  // namespace test
