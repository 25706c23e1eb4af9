// Where a run could stop at a wrong answer: plateaus, and features that training never saw.
#include <cmath>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// Narrow bands over a sloping baseline, with noise that suits the loss.
struct Spectra {
  Spectra(int seed, double baseline, double beta) {
    Random random(seed);
    const int rows = random.integer(40, 90);
    const int columns = random.integer(20, 50);
    rank = random.integer(2, 4);
    W.resize(rows, rank);
    H = random.matrix(rank, columns, 0, 1);
    H.row(0) = random.matrix(1, columns, random.chance(0.5) ? 0.5 : 0.98, 1);
    const Eigen::ArrayXd position = Eigen::ArrayXd::LinSpaced(rows, 0, 1);
    W.col(0) = baseline * (1 + random.uniform() * position);
    for (int r = 1; r < rank; ++r) {
      const double centre = (r - random.uniform(0.2, 0.8)) / (rank - 1);
      W.col(r) = (-((position - centre) / random.uniform(0.03, 0.08)).square()).exp();
    }
    V = product(W, H);
    const double noise = std::pow(10.0, random.uniform(-2.5, -1.3));
    const double mean = V.mean();
    for (double& v : V.reshaped()) v += noise * std::pow(v / mean, 1 - beta / 2) * random.normal();
  }

  double reachable_loss(const Setup& setup) const {
    return setup.factorize(V, rank, from(W, H, 60)).loss;
  }

  int rank;
  Matrix W;
  Matrix H;
  Matrix V;
};

TEST_CASE("over any baseline, a default run that says it converged is at the reachable loss") {
  int converged = 0;
  int runs = 0;
  for (const double beta : {2.0, 1.0, 0.0}) {
    for (const double baseline : {1.0, 10.0, 1e2, 1e3, 1e4}) {
      for (int k = 0; k < 6; ++k, ++runs) {
        CAPTURE(beta, baseline, runs);
        const Spectra spectra(runs, baseline, beta);
        Options options;
        options.seed = runs;
        options.start = k < 3 ? Start::Random : kStarts[runs % kStarts.size()];
        const plain::Problem problem{spectra.V, beta};
        Descent descent(problem);
        const Fit fit = Setup{beta}.factorize(spectra.V, spectra.rank, descent.watching(options));
        CHECK(descent.greatest_rise(problem.column_sizes(fit.W, fit.H).sum()) < 1e-12);
        if (fit.stop != Stop::Converged) continue;
        ++converged;
        CHECK(fit.loss < 1.05 * spectra.reachable_loss({beta}));
      }
    }
  }
  CHECK(converged >= runs - 2);
}

TEST_CASE("auto does not end on a plateau, also under a mask, and a named solver warns") {
  const Spectra spectra(3, 1e3, 1);
  const Matrix mask = Random(4).mask(spectra.V.rows(), spectra.V.cols(), 0.8);
  Options options;
  options.start = Start::Random;
  for (const bool is_sparse : {false, true}) {
    const Setup setup{1, "auto", is_sparse};
    const double reachable = spectra.reachable_loss(setup);
    const Fit fit = setup.factorize(spectra.V, spectra.rank, options);
    CHECK(fit.loss < 1.05 * reachable);
    CHECK(fit.warnings.empty());
    CHECK(setup.factorize(spectra.V, spectra.rank, options, mask).loss < reachable);

    const Setup named{1, fit.solver, is_sparse};
    const Fit stuck = named.factorize(spectra.V, spectra.rank, options);
    CHECK(stuck.loss > 2 * reachable);
    CHECK(stuck.reseeded == 0);
    REQUIRE(stuck.warnings.size() == 1);
    CHECK_THAT(stuck.warnings[0], ContainsSubstring("plateau"));
    options.w0 = spectra.W;
    options.h0 = spectra.H;
    CHECK(named.factorize(spectra.V, spectra.rank, options).warnings.empty());
    options.w0 = options.h0 = {};
  }
}

TEST_CASE("auto revives a dead or a doubled component of the caller's start, and no fixed one") {
  Random random(6);
  const Matrix V = random.parts(30, 25, 3) + random.matrix(30, 25, 0, 0.01);
  for (const Setup& setup : default_setups({2, 1})) {
    const Fit good = setup.factorize(V, 3, {});
    const Fit short_of_one = setup.factorize(V, 2, converge(1e-6));
    for (const double share : {0.0, 0.5}) {
      CAPTURE(setup, share);
      Options options;
      options.scaling = false;
      options.w0.resize(30, 3);
      options.h0.resize(3, 25);
      options.w0 << short_of_one.W, 2 * share * short_of_one.W.col(1);
      options.h0 << short_of_one.H, share * short_of_one.H.row(1);
      options.h0.row(1) *= 1 - share;
      CHECK(setup.factorize(V, 3, options).loss < 1.05 * good.loss);

      options.fixed_w = {2};
      CHECK(setup.factorize(V, 3, options).W.col(2) == options.w0.col(2));
    }
  }
}

TEST_CASE("under weights of 1/σ², rows over four decades do not lead the default start astray") {
  Random random(7);
  Matrix V = random.parts(13, 80, 4);
  for (int i = 0; i < 13; ++i) V.row(i) *= std::pow(10.0, i / 3.0);
  const Matrix sigma = 0.05 * (V + V.rowwise().mean().replicate(1, 80));
  for (Eigen::Index k = 0; k < V.size(); ++k) V(k) += sigma(k) * random.normal();
  Options options;
  for (options.seed = 0; options.seed < 8; ++options.seed) {
    const Fit fit = Setup{}.factorize(V, 4, options, sigma.array().square().inverse().matrix());
    CHECK(2 * fit.loss < static_cast<double>(V.size()));
  }
}

TEST_CASE("a row that was empty in training does not steer a later solve") {
  Matrix training = counts(12, 20, 0);
  training.row(7).setZero();
  Matrix samples = training.col(3).replicate(1, 2);
  samples(7, 1) = 40;
  for (const Setup& setup : default_setups({1.2, 1, 0.5})) {
    for (const Setup& trained : {setup, setup.in_float()}) {
      if (trained.single && setup.beta < 1) continue;
      CAPTURE(trained);
      const Matrix W = trained.factorize(training, 3, {}).W;
      const Fit fit = setup.solve_h(samples, W, {});
      CHECK(distance(fit.H.col(1), fit.H.col(0)) < 1e-6);
      CHECK(fit.W == W);
      CHECK(fit.loss == Approx(plain::Problem{samples, setup.beta}.loss(W, fit.H)).epsilon(1e-9));
      const Fit twin = setup.solve_w(samples.transpose(), W.transpose(), {});
      CHECK(distance(twin.W.transpose(), fit.H) < 1e-5);
    }
  }
}

}  // namespace
}  // namespace test
