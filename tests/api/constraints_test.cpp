// Known entries and feasible sets, against exact solvers.
#include <cmath>
#include <limits>
#include <somnmf/sets/unimodal.hpp>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

/// Four peaks that overlap in time, with spectra that have no channel of their own.
struct Chromatogram {
  explicit Chromatogram(int seed) : H(4, 120), windows(4, 120) {
    Random random(seed);
    W = random.matrix(60, 4, 0, 1).array().square() + 0.1;
    const Eigen::ArrayXd time = Eigen::ArrayXd::LinSpaced(120, 0, 119);
    for (int r = 0; r < 4; ++r) {
      const Eigen::ArrayXd away = (time - 35 - 16 * r) / random.uniform(7, 9);
      H.row(r) = random.uniform(0.5, 1) * (-away.square() / 2).exp();
      windows.row(r) = (away.abs() > 3.2).select(0, kUnknown * away);
    }
    V = (product(W, H) + random.matrix(60, 120, -0.004, 0.004)).cwiseMax(0);
  }

  /// The widest angle between a spectrum and the one in its place, in degrees.
  double angle(const Fit& fit) const {
    const Matrix cosines =
        W.colwise().normalized().cwiseProduct(fit.W.colwise().normalized()).colwise().sum();
    return std::acos(std::min(cosines.minCoeff(), 1.0)) * 180 / std::acos(-1.0);
  }

  Matrix W, H, windows, V;
};

/// Tries every way to cut a short sequence into runs that share their mean.
double least_unimodal_error(const Matrix& x, const Matrix& weights) {
  double least = std::numeric_limits<double>::infinity();
  const auto length = static_cast<int>(x.size());
  for (int cuts = 0; cuts < 1 << (length - 1); ++cuts) {
    Matrix y = x;
    for (int first = 0, end = 1; end <= length; ++end) {
      if (end < length && (cuts >> (end - 1) & 1) == 0) continue;
      const auto own = weights.middleRows(first, end - first);
      const double mean = own.cwiseProduct(x.middleRows(first, end - first)).sum() / own.sum();
      y.middleRows(first, end - first).setConstant(std::max(mean, 0.0));
      first = end;
    }
    if (is_unimodal(y)) least = std::min(least, weights.cwiseProduct((y - x).cwiseAbs2()).sum());
  }
  return least;
}

struct AtMost : somnmf::FeasibleSet {
  explicit AtMost(double bound) : most(bound) {}

  void project(int /*r*/, somnmf::Component x, somnmf::ConstComponent /*weights*/) const override {
    x = x.cwiseMax(0).cwiseMin(most);
  }

  double most;
};

TEST_CASE("the unimodal projection is exact") {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const int length = 1 + trial % 8;
    const Matrix x = random.matrix(length, 1, -0.5, 1);
    const Matrix weights = random.matrix(length, 1, 0.01, 1);
    Matrix y = x;
    somnmf::Unimodal().project(0, {y.data(), length}, {weights.data(), length});
    CHECK((is_unimodal(y) && y.minCoeff() >= 0));
    CHECK(weights.cwiseProduct((y - x).cwiseAbs2()).sum() ==
          Approx(least_unimodal_error(x, weights)).margin(1e-14));
  }
}

TEST_CASE("every solver keeps known entries, and is stationary in the others") {
  Random random(2);
  const Matrix W = random.parts(25, 3, 3);
  const Matrix V = random.poisson(30 * product(W, random.matrix(3, 40))).array() + 1;
  const Matrix is_known = random.mask(3, 40, 0.25);
  Options options = converge(1e-8);
  options.known_h =
      (is_known.array() > 0).select(random.matrix(3, 40, -10, 20).cwiseMax(0), kUnknown);
  options.known_h.row(2).setConstant(kUnknown);
  for (const Setup& setup : half_of(every_setup({2, 1}))) {
    if (setup.solver == "ccd") continue;
    CAPTURE(setup);
    Descent descent(plain::Problem{V, setup.beta});
    const Fit fit = setup.solve_h(V, W, descent.watching(options));
    CHECK(fit.stop == Stop::Converged);
    CHECK(descent.greatest_rise() < 1e-10);
    const auto free = options.known_h.array().isNaN();
    CHECK((free || fit.H.array() == options.known_h.array()).all());
    const plain::Problem problem{V, setup.beta};
    CHECK(plain::complementarity(fit.H, free.select(problem.gradient(W, fit.H), 0),
                                 problem.project(W, fit.H, 0, setup.beta - 1)) < 1e-5);
  }
}

TEST_CASE("known entries may be of the first components only") {
  const Matrix V = counts(12, 20);
  Options whole = iterations(5);
  whole.known_w = Matrix::Constant(12, 3, kUnknown);
  whole.known_w(4, 0) = 0.3;
  Options first = whole;
  first.known_w = whole.known_w.leftCols(1);
  CHECK(same_bits(Setup{}.factorize(V, 3, first), Setup{}.factorize(V, 3, whole)));
  CHECK_THROWS_WITH(Setup{}.factorize(V, 2, whole), ContainsSubstring("known_w is 12 x 3"));
}

TEST_CASE("known windows give a chromatogram's spectra, with or without unimodality") {
  for (const int seed : {1, 2, 3}) {
    const Chromatogram data(seed);
    for (const bool unimodal : {false, true}) {
      CAPTURE(seed, unimodal);
      Options options;
      options.known_h = data.windows;
      if (unimodal) options.set_h = std::make_shared<somnmf::Unimodal>();
      Descent descent(plain::Problem{data.V});
      const Fit fit = Setup{2, "auto", seed == 2}.factorize(data.V, 4, descent.watching(options));
      CHECK(data.angle(fit) < 3);
      CHECK(descent.greatest_rise() < 1e-8);
      if (unimodal) CHECK(is_unimodal(fit.H.transpose()));
    }
  }
}

TEST_CASE("a unimodal refit fits at least as well as the true profiles") {
  const Chromatogram data(4);
  Options options;
  options.set_h = std::make_shared<somnmf::Unimodal>();
  for (const Setup& setup : default_setups({2, 1})) {
    CAPTURE(setup);
    const Fit fit = setup.solve_h(data.V, data.W, options);
    CHECK(is_unimodal(fit.H.transpose()));
    CHECK(fit.loss < plain::Problem{data.V, setup.beta}.loss(data.W, data.H));
  }
}

TEST_CASE("known entries and sets give the same bits on any number of threads") {
  const Matrix V = counts(150, 700);
  Options options = iterations(8);
  options.known_h =
      (Random(3).mask(3, 700, 0.1).array() > 0).select(Matrix::Ones(3, 700), kUnknown);
  options.set_w = std::make_shared<somnmf::Unimodal>();
  Options shared = options;
  shared.threads = 3;
  for (const Setup& setup : half_of(default_setups({2, 1}))) {
    CHECK(same_bits(setup.factorize(V, 3, options), setup.factorize(V, 3, shared)));
  }
}

TEST_CASE("an outside bound is in the caller's units, and its fit is stationary") {
  Random random(4);
  const Matrix W = random.parts(25, 3, 3);
  for (const Setup& setup : default_setups({2, 1})) {
    for (const double unit : {1.0, 1000.0}) {
      CAPTURE(setup, unit);
      const Matrix V = unit * product(W, Random(5).matrix(3, 40));
      Options options = converge(1e-8);
      options.set_h = std::make_shared<AtMost>(0.7 * unit);
      const Fit fit = setup.solve_h(V, W, options);
      CHECK(fit.stop == Stop::Converged);
      CHECK(fit.H.maxCoeff() == 0.7 * unit);
      const plain::Problem problem{V, setup.beta};
      const Matrix gradient = problem.gradient(W, fit.H);
      CHECK(plain::complementarity(
                fit.H, (fit.H.array() == 0.7 * unit).select(gradient.cwiseMax(0), gradient),
                problem.project(W, fit.H, 0, setup.beta - 1)) < 1e-5);
    }
  }
}

TEST_CASE("fractions sum to one beside a known profile") {
  Random random(6);
  const Matrix W = 50 * random.parts(25, 3, 3);
  Matrix H = random.matrix(3, 40);
  for (auto column : H.colwise()) column /= column.sum();
  const Matrix V = product(W, H);
  Options as_fixed;
  as_fixed.sum_to_one = true;
  Options as_known = as_fixed;
  as_fixed.h0 = H.topRows(1);
  as_fixed.fixed_h = {0};
  as_known.known_h = Matrix::Constant(3, 40, kUnknown);
  as_known.known_h.row(0) = H.row(0);
  for (const Options& options : {as_fixed, as_known}) {
    for (const Setup& setup : half_of(default_setups({2, 1}))) {
      CAPTURE(setup, options.fixed_h);
      const Fit fit = setup.factorize(V, 3, options);
      CHECK(fit.H.row(0) == H.row(0));
      CHECK((fit.H.colwise().sum().array() - 1).abs().maxCoeff() < 1e-12);
      CHECK(distance(model(fit), V) < 1e-3);
      CHECK(distance(setup.solve_h(V, W, options).H, H) < 1e-5);
    }
  }
  as_known.known_h(1, 7) = 1;
  CHECK_THROWS_WITH(Setup{}.factorize(V, 3, as_known), ContainsSubstring("column 7"));
}

TEST_CASE("constraints that cannot hold are refused, or warned of") {
  const Matrix V = counts(10, 12).array() + 1;
  Options options;
  options.known_w = Matrix::Constant(10, 3, kUnknown);
  CHECK_THROWS_WITH(Setup{}.factorize(V, 2, options), ContainsSubstring("need 10 x 2"));
  options.known_w(4, 1) = -1;
  CHECK_THROWS_WITH(Setup{}.factorize(V, 3, options), ContainsSubstring("row 4, column 1"));
  options.known_w.row(4).setZero();
  CHECK(warns_of(Setup{1}.factorize(V, 3, options), "without any component"));
  CHECK_THROWS_WITH((Setup{1, "ccd"}.factorize(V, 3, options)), ContainsSubstring("known entries"));
  options.set_h = std::make_shared<somnmf::Unimodal>();
  CHECK_THROWS_WITH((Setup{1, "mu"}.factorize(V, 3, options)), ContainsSubstring("unimodal"));
  options.sum_to_one = true;
  CHECK_THROWS_WITH(Setup{}.factorize(V, 3, options), ContainsSubstring("sum_to_one"));
}

}  // namespace
}  // namespace test
