// Inputs on which NMF libraries are known to fail. Refusals, stop reasons and threads are in
// control_test.cpp, sparse formats in inputs_test.cpp, and masks and penalties in
// analyses_test.cpp.
#include <algorithm>
#include <cmath>
#include <utility>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// The setups again in float.
std::vector<Setup> in_both_precisions(std::vector<Setup> setups) {
  const std::size_t count = setups.size();
  for (std::size_t k = 0; k < count; ++k) setups.push_back(setups[k].in_float());
  return setups;
}

/// The size of the terms that cancel in the loss, times the precision.
double rounding(const Setup& setup, const plain::Problem& problem) {
  double size = 0;
  for (Eigen::Index j = 0; j < problem.V.cols(); ++j) {
    for (Eigen::Index i = 0; i < problem.V.rows(); ++i) {
      if (problem.weight(i, j) == 0) continue;
      size += problem.weight(i, j) * std::pow(std::abs(problem.V(i, j)), setup.beta);
    }
  }
  // Zeros alone have no size, and their factors rest on a floor that is set for data near 1.
  return size > 0 ? size * (setup.single ? 1e-6 : 1e-13) : 1e-12;
}

void check_loss(const Setup& setup, const plain::Problem& problem, const Fit& fit) {
  CHECK(is_sound(fit));
  CHECK(fit.loss == Approx(problem.loss(fit.W, fit.H))
                        .epsilon(setup.single ? 1e-3 : 1e-8)
                        .margin(rounding(setup, problem)));
}

TEST_CASE("the data's units change neither the error nor the number of iterations") {
  const Matrix P = exact_product();
  Options options;
  options.max_iterations = 60;
  options.tolerance = 0.03;
  for (const Setup& setup : in_both_precisions(every_setup())) {
    const Fit base = setup.factorize(P, 3, options);
    const double error = distance(model(base), P);
    // The loss is the error squared, so a smaller difference is lost in its rounding.
    const double resolution = setup.single ? 3e-4 : 2e-8;
    for (const double scale : setup.single ? std::vector<double>{1e-20, 1e20}
                                           : std::vector<double>{1e-150, 1e-9, 1e9, 1e150}) {
      CAPTURE(setup, scale);
      const Fit fit = setup.factorize(P * scale, 3, options);
      CHECK(distance(model(fit) / scale, P) == Approx(error).epsilon(0.5).margin(resolution));
      CHECK(fit.iterations == Approx(base.iterations).epsilon(0.3).margin(2));
      CHECK_FALSE(std::isnan(fit.loss));
    }
  }
}

TEST_CASE("a denormal entry acts as a zero") {
  for (const Setup& setup : in_both_precisions(every_setup({2, 1.5, 1, 0.5, 3}))) {
    CAPTURE(setup);
    Matrix V = exact_product();
    V(4, 7) = 0;
    const Fit zero = setup.factorize(V, 3, iterations(5));
    V(4, 7) = setup.single ? 1e-42 : 1e-320;
    const Fit denormal = setup.factorize(V, 3, iterations(5));
    CHECK(distance(model(denormal), model(zero)) < (setup.single ? 1e-4 : 1e-10));
    CHECK(denormal.loss == Approx(zero.loss).epsilon(setup.single ? 1e-3 : 1e-10));
  }
}

TEST_CASE("zero rows and columns are fitted by zeros") {
  Matrix V = exact_product();
  V.row(0).setZero();
  V.row(11).setZero();
  V.col(14).setZero();
  for (const Setup& setup : in_both_precisions(every_setup({2, 1.5, 1, 0.5, 3}))) {
    CAPTURE(setup);
    // One step length for all components is slow to empty a row.
    const Fit fit = setup.factorize(V, 3, iterations(setup.takes_weights() ? 20 : 2000));
    check_loss(setup, {V, setup.beta}, fit);
    CHECK(model(fit).row(11).maxCoeff() < 1e-4);
    CHECK(model(fit).col(14).maxCoeff() < 1e-4);
    CHECK(distance(model(fit), V) < 0.15);
  }
}

TEST_CASE("an all-zero matrix has no loss, from any start") {
  const Matrix V = Matrix::Zero(6, 5);
  for (const Setup& setup : in_both_precisions(every_setup({2, 1.5, 1, 0.5, 3}))) {
    for (const Start start : kStarts) {
      CAPTURE(setup, start);
      Options options;
      options.max_iterations = 5;
      options.start = start;
      const Fit fit = setup.factorize(V, 2, options);
      CHECK(is_sound(fit));
      CHECK(fit.loss == Approx(plain::Problem{V, setup.beta}.loss(fit.W, fit.H)).margin(1e-12));
      CHECK(model(fit).maxCoeff() < 1e-15);
    }
  }
}

TEST_CASE("a single entry, row or column, and a sparse matrix of rank 1, are fitted exactly") {
  const Matrix P = exact_product();
  const Matrix with_zeros = product(Eigen::Vector<double, 6>(1, 0, 2, 0, 3, 4),
                                    Eigen::RowVector<double, 5>(0, 5, 0.5, 0, 7));
  for (const Matrix& V : std::vector<Matrix>{P.block(0, 0, 1, 1), P.row(0), P.col(0), with_zeros}) {
    for (const Setup& setup : in_both_precisions(every_setup())) {
      if (setup.beta <= 0 && V.minCoeff() == 0) continue;
      CAPTURE(setup, V.rows(), V.cols());
      const Fit fit = setup.factorize(V, 1, Options{});
      check_loss(setup, {V, setup.beta}, fit);
      CHECK(distance(model(fit), V) < 1e-3);
    }
  }
}

TEST_CASE("KL stays finite on 95% zeros from an NNDSVD start") {
  Random random(8);
  const Matrix V = counts(60, 50, 0).cwiseProduct(random.mask(60, 50, 0.05));
  for (const Setup& setup : in_both_precisions(every_setup({1}))) {
    CAPTURE(setup);
    Options options = iterations(15);
    options.start = Start::Nndsvd;
    options.callback = [](const somnmf::Progress& progress) {
      const somnmf::Factors factors = progress.factors();
      return factors.W.allFinite() && factors.H.allFinite();
    };
    const Fit fit = setup.factorize(V, 3, options);
    CHECK(fit.stop == Stop::IterationLimit);
    check_loss(setup, {V, 1}, fit);
    CHECK(fit.loss < fit.history[0].loss);
  }
}

TEST_CASE("a start may have zeros, a zero component or equal components") {
  const Matrix P = exact_product();
  Random random(9);
  const Matrix W = random.matrix(20, 3);
  const Matrix H = random.matrix(3, 15);
  std::vector<somnmf::Factors> starts(4, {W, H});
  starts[0].W = W.cwiseProduct(random.mask(20, 3, 0.5));
  starts[0].H = H.cwiseProduct(random.mask(3, 15, 0.5));
  starts[1].W.col(1).setZero();
  starts[1].H.row(1).setZero();
  starts[2].W.col(1) = W.col(0);
  starts[2].H.row(1) = H.row(0);
  starts[3].W.setZero();
  starts[3].H.setZero();
  for (const Setup& setup : in_both_precisions(every_setup())) {
    for (std::size_t k = 0; k < starts.size(); ++k) {
      Options options = from(starts[k].W, starts[k].H, 8);
      for (const bool scaling : {false, true}) {
        CAPTURE(setup, k, scaling);
        options.scaling = scaling;
        const Fit fit = setup.factorize(P, 3, options);
        check_loss(setup, {P, setup.beta}, fit);
        // All zeros is a stationary point, and so is the best fit of rank 1 that it can lead to.
        CHECK((k == 3 ? fit.loss <= fit.history[0].loss : fit.loss < fit.history[0].loss));
      }
    }
  }
}

TEST_CASE("entries with a negative gradient leave zero") {
  Random random(10);
  const Matrix W = random.matrix(20, 3, -1, 1).cwiseMax(0.05);
  const Matrix H = random.matrix(3, 15, 0.5, 1);
  Matrix start = H;
  start(1, 2) = start(0, 9) = 0;
  start.col(5).setZero();
  for (const Setup& setup : in_both_precisions(every_setup())) {
    CAPTURE(setup);
    Options options = from({}, start, 2000);
    options.tolerance = 1e-4;
    CHECK(distance(setup.solve_h(product(W, H), W, options).H, H) < 1e-2);
  }
}

TEST_CASE("with the safeguard the loss never rises from a start of the wrong scale") {
  const Matrix P = exact_product();
  Random random(11);
  const Matrix W = random.matrix(20, 3);
  const Matrix H = random.matrix(3, 15);
  for (const Setup& setup : every_setup()) {
    for (const double scale : {1e-6, 1e6}) {
      for (const double w_scale : {1.0, scale}) {
        CAPTURE(setup, scale, w_scale);
        Descent descent(plain::Problem{P, setup.beta});
        const Fit fit = setup.factorize(P, 3, descent.watching(from(w_scale * W, scale * H, 15)));
        check_loss(setup, {P, setup.beta}, fit);
        CHECK(descent.greatest_rise() < 1e-10);
        CHECK(fit.loss < fit.history[0].loss);
      }
    }
  }
}

TEST_CASE("the loss is right at 100 dB and beyond, where the Gram formula cancels") {
  Random random(12);
  const Matrix W = random.matrix(40, 3);
  const Matrix H = random.matrix(3, 30);
  for (const double noise : {1e-5, 1e-8}) {
    const Matrix V = product(W, H) + random.matrix(40, 30, -noise, noise);
    for (const Setup& setup : every_setup({2})) {
      CAPTURE(setup, noise);
      const Fit fit = setup.factorize(V, 3, from(W, H, 5));
      CHECK(fit.loss == Approx(plain::Problem{V}.loss(fit.W, fit.H)).epsilon(1e-5));
      CHECK(fit.history[0].loss == Approx(plain::Problem{V}.loss(W, H)).epsilon(1e-5));
      CHECK(fit.loss < fit.history[0].loss);
    }
  }
}

TEST_CASE("the rank may equal the row count, with rows of very different scales") {
  Matrix V = Random(13).matrix(4, 30);
  for (int i = 0; i < 4; ++i) V.row(i) *= std::pow(10.0, i);
  for (const Setup& setup : in_both_precisions(every_setup())) {
    CAPTURE(setup);
    const Fit fit = setup.factorize(V, 4, iterations(30));
    check_loss(setup, {V, setup.beta}, fit);
    for (int r = 0; r < 4; ++r) {
      const double share = fit.W.col(r).sum() * fit.H.row(r).sum() / V.sum();
      const bool reported = std::count(fit.dead_components.begin(), fit.dead_components.end(), r);
      CAPTURE(r, share);
      CHECK((reported ? share < 1e-6 : share > 1e-16));
    }
  }
}

TEST_CASE("constant or repeated columns stay finite at every rank, from every start") {
  const Matrix P = exact_product();
  const std::vector<Matrix> inputs{Matrix::Constant(6, 4, 2.5),
                                   P.topLeftCorner(6, 2).replicate(1, 2),
                                   P.topLeftCorner(1, 6).replicate(4, 1)};
  for (const Setup& setup : in_both_precisions(every_setup())) {
    for (std::size_t input = 0; input < inputs.size(); ++input) {
      for (const Start start : kStarts) {
        for (int rank = 1; rank <= 4; ++rank) {
          CAPTURE(setup, input, start, rank);
          Options options = iterations(2);
          options.start = start;
          CHECK(is_sound(setup.factorize(inputs[input], rank, options)));
        }
      }
    }
  }
}

TEST_CASE("solve_h does at least as well as the fit, whatever else is in the batch") {
  for (const Setup& setup : half_of(every_setup())) {
    CAPTURE(setup);
    const Matrix V = counts(20, 15, 0);
    const Fit fit = setup.factorize(V, 3, iterations(30));
    const Options options = converge(1e-7);
    const Fit all = setup.solve_h(V, fit.W, options);
    CHECK(all.loss <= fit.loss * (1 + 1e-9));

    Matrix batch(20, 2);
    batch << V.col(4), 1e4 * V.col(9);
    const Matrix alone = setup.solve_h(V.col(4), fit.W, options).H;
    CHECK(distance(all.H.col(4), alone) < 1e-4);
    CHECK(distance(setup.solve_h(batch, fit.W, options).H.col(0), alone) < 1e-4);
  }
}

/// A random problem, with random options that keep the objective guarded.
struct Draw {
  explicit Draw(int seed) : random(seed) {
    static const std::vector<Setup> setups = every_setup({2, 1.5, 1, 1.3, 0.5, 0, -1, 3});
    setup = setups[random.integer(0, static_cast<int>(setups.size()) - 1)];
    setup.single = random.chance(0.3);
    const int rows = random.integer(1, 40);
    const int columns = random.integer(1, random.chance(0.2) ? 150 : 40);
    rank = random.integer(1, std::min({rows, columns, 20}));
    scale = std::pow(10.0, random.uniform(-8, 8));
    draw_data(rows, columns);
    draw_options();
  }

  void draw_data(int rows, int columns) {
    Matrix V = random.parts(rows, columns, random.integer(1, 5));
    if (random.chance(0.7)) V = V.cwiseProduct(random.matrix(rows, columns, 0.5, 1.5));
    if (setup.beta > 0 && random.chance(0.6)) {
      V = V.cwiseProduct(random.mask(rows, columns, random.uniform(0.03, 1)));
    }
    if (setup.beta == 2 && random.chance(0.2)) V -= random.matrix(rows, columns, 0, 0.1);
    problem = {V * scale, setup.beta};
    if (setup.single) problem.V = problem.V.cast<float>().cast<double>();
    if (setup.takes_weights() && random.chance(0.35)) {
      problem.weights = random.mask(rows, columns, random.uniform(0.2, 1));
      if (random.chance(0.5)) problem.weights.array() *= random.matrix(rows, columns, 0, 9).array();
      problem.weights(0, 0) = 1;
    }
  }

  void draw_options() {
    options = iterations(random.integer(1, 12));
    options.seed = random.integer(0, 1000);
    options.start = kStarts[random.integer(0, static_cast<int>(kStarts.size()) - 1)];
    options.scaling = random.chance(0.7);
    if (random.chance(0.5)) options.inner = random.integer(1, 6);
    if (random.chance(0.3)) options.extrapolation = random.chance(0.5);
    if (random.chance(0.3)) options.tolerance = 1e-2;
    const bool has_step = setup.solver.find("som") != std::string::npos || setup.solver == "apgd";
    if (has_step && random.chance(0.4)) options.step = random.uniform(0.1, 1.99);
    for (somnmf::Penalty* penalty : {&options.penalty_w, &options.penalty_h}) {
      const double strength = std::pow(10.0, random.uniform(-3, 1));
      if (random.chance(0.2)) penalty->l1 = strength * std::pow(scale, setup.beta - 0.5);
      if (random.chance(0.2)) penalty->l2 = strength * std::pow(scale, setup.beta - 1);
    }
    problem.penalty_w = options.penalty_w;
    problem.penalty_h = options.penalty_h;
    if (random.chance(0.15)) {
      options.w0 = std::sqrt(scale) * random.matrix(problem.V.rows(), rank);
      options.fixed_w = {random.integer(0, rank - 1)};
    }
  }

  Random random;
  Setup setup;
  plain::Problem problem;
  int rank = 0;
  double scale = 1;
  Options options;
};

TEST_CASE("random problems give no NaN, no negative factor and no rise in the objective") {
  for (int seed = 0; seed < 1000; ++seed) {
    Draw draw(seed);
    const plain::Problem& problem = draw.problem;
    CAPTURE(seed, draw.setup, problem.V.rows(), problem.V.cols(), draw.rank, draw.scale);
    const double precision = draw.setup.single ? 1e-4 : 1e-9;
    const double noise = rounding(draw.setup, problem);
    Descent descent(problem);
    const Fit fit =
        draw.setup.factorize(problem.V, draw.rank, descent.watching(draw.options), problem.weights);
    check_loss(draw.setup, problem, fit);
    CHECK(fit.objective ==
          Approx(problem.objective(fit.W, fit.H)).epsilon(precision).margin(noise));
    CHECK(descent.greatest_rise(noise / precision) <= precision);
  }
}

}  // namespace
}  // namespace test
