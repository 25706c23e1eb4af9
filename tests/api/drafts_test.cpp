// Large runs of `auto` draft in float and on sketches, and end when the components have settled.
#include <cmath>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// Large enough for every kind of draft, and as small as that allows.
struct Planted {
  explicit Planted(double density = 1) {
    Random random(11);
    W = random.matrix(150, 4).cwiseProduct(random.mask(150, 4, 0.6));
    H = random.matrix(4, 200).cwiseProduct(random.mask(4, 200, 0.6));
    V = random.poisson((200 * product(W, H)).array() + 0.1);
    V = V.cwiseProduct(random.mask(150, 200, density));
  }

  Matrix W;
  Matrix H;
  Matrix V;
};

TEST_CASE("a drafted run reports the loss and the residual of its double factors") {
  for (const Setup& setup : default_setups({2, 1.5, 1})) {
    if (setup.sparse && setup.beta == 1.5) continue;
    CAPTURE(setup);
    const Planted planted(setup.sparse ? 0.12 : 1);
    const plain::Problem problem{planted.V, setup.beta};
    Descent descent(problem);
    const Fit fit = setup.factorize(planted.V, 4, descent.watching({}));
    CHECK(fit.stop == Stop::Converged);
    CHECK(fit.loss == Approx(problem.loss(fit.W, fit.H)).epsilon(1e-10));
    CHECK(fit.kkt_residual == Approx(plain::kkt_residual(problem, fit.W, fit.H)).epsilon(1e-5));
    CHECK(fit.history.back().loss == fit.loss);
    CHECK(descent.greatest_rise(problem.column_sizes(fit.W, fit.H).sum()) < 1e-6);  // Float's.
    CHECK((fit.criterion == "gain" ? fit.movement < 0.02 : fit.kkt_residual <= 1e-3));
    CHECK(fit.loss < 1.01 * setup.factorize(planted.V, 4, from(fit.W, fit.H, 30)).loss);
    if (!setup.sparse) CHECK(worst_cosine(planted.W, fit.W) > 0.999);

    Options threaded;
    threaded.threads = 3;
    CHECK(same_bits(fit, setup.factorize(planted.V, 4, threaded)));
  }
}

TEST_CASE("a given tolerance keeps its meaning, far beyond what float can tell") {
  const Planted planted;
  for (const double beta : {2.0, 1.0}) {
    const Fit fit = Setup{beta}.factorize(planted.V, 4, converge(1e-6));
    CHECK(fit.criterion == "residual");
    CHECK(plain::kkt_residual({planted.V, beta}, fit.W, fit.H) < 1.01e-6);
  }
}

TEST_CASE("at a high rank, KL with a lagged curvature ends where the exact one does, as soon") {
  Random random(12);
  const Matrix W = random.matrix(130, 17).cwiseProduct(random.mask(130, 17, 0.3));
  const Matrix H = random.matrix(17, 150).cwiseProduct(random.mask(17, 150, 0.3));
  Matrix V = random.poisson((100 * product(W, H)).array() + 0.1);
  V.row(5).setZero();
  V.col(7).setZero();
  Options options = converge(1e-5);
  options.w0 = W + random.matrix(130, 17, 0, 0.3);
  options.h0 = H + random.matrix(17, 150, 0, 0.3);
  const Fit exact = Setup{1, "quasi-newton"}.factorize(V, 17, options);
  const Fit fit = Setup{1}.factorize(V, 17, options);
  CHECK(plain::kkt_residual({V, 1}, fit.W, fit.H) < 1.01e-5);
  CHECK(fit.loss == Approx(exact.loss).epsilon(1e-4));
  CHECK(worst_cosine(exact.W, fit.W) > 0.9999);
  CHECK(fit.iterations < 2 * exact.iterations);
  CHECK(fit.fallbacks == 0);
}

TEST_CASE("short documents do not end on a saddle that the residual would have left") {
  for (int seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Matrix W = random.matrix(500, 6, 0, 1).array().pow(20);
    const Matrix H = random.matrix(6, 150, 0, 1).array().pow(8);
    const Matrix V = random.poisson(4 * product(W, H));
    const Setup setup{1, "auto", true};
    CHECK(setup.factorize(V, 6, {}).loss < 1.015 * setup.factorize(V, 6, converge(1e-3)).loss);
  }
}

TEST_CASE("an exact product is fitted to the precision of double") {
  const Planted planted;
  const Matrix V = product(planted.W, planted.H);
  CHECK(distance(model(Setup{}.factorize(V, 4, converge(1e-9))), V) < 1e-9);
}

TEST_CASE("units, and rows that float cannot hold beside the rest, survive a draft") {
  Planted planted;
  const Fit fit = Setup{1}.factorize(planted.V, 4, {});
  CHECK(distance(model(Setup{1}.factorize(0x1p-400 * planted.V, 4, {})) * 0x1p400, model(fit)) <
        1e-12);
  planted.V.row(5) *= 1e-11;
  const Matrix faint = model(Setup{1}.factorize(planted.V, 4, {})).row(5);
  CHECK(distance(faint * 1e11, model(fit).row(5)) < 0.02);
}

TEST_CASE("a run that is stopped in a draft returns exact fixed components and a true loss") {
  const Planted planted;
  for (const double beta : {2.0, 1.0}) {
    Options options;
    options.w0 = planted.W.col(0);
    options.fixed_w = {0};
    options.callback = [](const somnmf::Progress& /*progress*/) { return false; };
    const Fit fit = Setup{beta}.factorize(planted.V, 4, options);
    CHECK(fit.stop == Stop::Cancelled);
    CHECK(fit.criterion.empty());
    CHECK(fit.W.col(0) == options.w0.col(0));
    CHECK(fit.loss == Approx(plain::Problem{planted.V, beta}.loss(fit.W, fit.H)).epsilon(1e-10));
  }
}

}  // namespace
}  // namespace test
