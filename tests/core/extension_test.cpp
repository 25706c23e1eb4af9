// A loss, a majorant and updates that the library has never heard of.

#include <algorithm>
#include <cmath>
#include <somnmf/factorize.hpp>
#include <somnmf/solve.hpp>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace {

/// KL plus `share` times Frobenius.
struct BlendedLoss {
  double share;

  template <class X>
  X value(const X& v, const X& y) const {
    return v * log(v / y) - v + y + 0.5 * share * (v - y) * (v - y);
  }
  template <class X>
  X pull(const X& v, const X& y) const {
    return v / y + share * v;
  }
  template <class X>
  X push(const X& /*v*/, const X& y) const {
    return 1 + share * y;
  }
  template <class X>
  X curvature(const X& v, const X& y) const {
    return v / (y * y) + share;
  }
};

struct RootMajorant {
  double operator()(double h, double /*size*/) const { return std::sqrt(h); }
};

/// A Newton step on each entry as if the others stood still, damped while the objective rises.
struct DampedJacobi : somnmf::ColumnUpdate {
  static constexpr const char* kName = "damped-jacobi";
  static constexpr auto kHessian = somnmf::Hessian::Diagonal;

  double length = 0.3;

  template <class Column>
  void step(Column& h) const {
    for (int r = 0; r < h.rank(); ++r) {
      h.set(r, max(h[r] - length * h.gradient(r) / h.hessian(r), 0.1 * h[r]));
    }
  }

  void judged(bool accepted) { length = accepted ? std::min(1.02 * length, 0.6) : 0.8 * length; }
};

/// One sweep of coordinate descent.
struct GaussSeidel : somnmf::ColumnUpdate {
  static constexpr const char* kName = "gauss-seidel";
  static constexpr auto kHessian = somnmf::Hessian::Full;
  static constexpr double kLowestBeta = 2;
  static constexpr double kHighestBeta = 2;

  template <class Column>
  void step(Column& h) const {
    for (int r = 0; r < h.rank(); ++r) {
      auto rest = h.pull(r);
      for (int s = 0; s < h.rank(); ++s) {
        if (s != r) rest = rest - h.hessian(r, s) * h[s];
      }
      h.set(r, rest / h.hessian(r));
    }
  }
};

/// A gradient step with the wrong sign.
struct Uphill : somnmf::ColumnUpdate {
  static constexpr const char* kName = "uphill";
  static constexpr auto kHessian = somnmf::Hessian::Diagonal;

  template <class Column>
  void step(Column& h) const {
    for (int r = 0; r < h.rank(); ++r) h.set(r, h[r] + 0.01 * h.gradient(r) / h.hessian(r));
  }
};

/// Sets each entry of H to its column's index, and moves W by a Newton step.
struct Numbering : somnmf::ColumnUpdate {
  static constexpr const char* kName = "numbering";
  static constexpr auto kHessian = somnmf::Hessian::Diagonal;

  template <class Column>
  void step(Column& h) const {
    h.set(0, h.is_in_h() ? h.index() : h[0] - h.gradient(0) / h.hessian(0));
  }
};

}  // namespace

TEST_CASE("an outside update works in the caller's units, and knows its column") {
  const plain::Matrix V = 1e5 * test::counts(20, 70);
  somnmf::Options options = test::iterations(1);
  options.safeguard = false;
  const test::Fit fit = somnmf::factorize(V, 1, somnmf::Frobenius{}, Numbering{}, options);
  CHECK(fit.H == Eigen::RowVectorXd::LinSpaced(70, 0, 69));
  CHECK(plain::distance(fit.W, plain::product(V, fit.H.transpose()) / fit.H.squaredNorm()) < 1e-12);
}

TEST_CASE("an update that only the safeguard rescues is found out") {
  const plain::Matrix V = test::counts(20, 15);
  somnmf::Options options = test::iterations(10);
  for (const bool extrapolation : {false, true}) {
    options.extrapolation = extrapolation;
    options.safeguard = true;
    const test::Fit guarded = somnmf::factorize(V, 3, somnmf::Frobenius{}, Uphill{}, options);
    CHECK(guarded.fallbacks == 10);
    REQUIRE(guarded.warnings.size() == 1);
    CHECK_THAT(guarded.warnings[0], ContainsSubstring("MU step"));
    options.safeguard = false;
    const test::Fit bare = somnmf::factorize(V, 3, somnmf::Frobenius{}, Uphill{}, options);
    CHECK(bare.fallbacks == 0);
    CHECK(bare.loss > bare.history[0].loss);
  }
}

TEST_CASE("an outside update converges, and sooner with extrapolation, on dense and sparse data") {
  const plain::Matrix V = test::counts(40, 35);
  for (const double beta : {2.0, 1.0}) {
    CAPTURE(beta);
    const somnmf::BetaDivergence loss{beta};
    somnmf::Options options = test::converge(1e-5);
    options.start = somnmf::Start::Random;
    const test::Fit unaided = somnmf::factorize(V, 3, loss, DampedJacobi{}, options);
    options.extrapolation = true;
    test::Descent descent(plain::Problem{V, beta});
    options = descent.watching(options);
    for (const test::Fit& fit :
         {somnmf::factorize(V, 3, loss, DampedJacobi{}, options),
          somnmf::factorize(test::sparse(V), 3, loss, DampedJacobi{}, options)}) {
      CHECK(fit.solver == "damped-jacobi");
      CHECK(fit.stop == somnmf::Stop::Converged);
      CHECK(plain::kkt_residual({V, beta}, fit.W, fit.H) < 1.01e-5);
      CHECK(fit.loss == Approx(somnmf::factorize(V, 3, loss).loss).epsilon(1e-4));
      CHECK(fit.iterations < unaided.iterations);
      CHECK(descent.greatest_rise() < 1e-10);
    }
  }
}

TEST_CASE("an outside update that is HALS takes its steps, with masks and fixed components") {
  test::Random random(5);
  const plain::Matrix V = test::counts(37, 41);
  somnmf::Options options = test::from(random.matrix(37, 4), random.matrix(4, 41), 5);
  options.inner = 2;
  options.fixed_w = {1};
  const auto check = [&](const auto& data) {
    const test::Fit own = somnmf::factorize(data, 4, somnmf::Frobenius{}, GaussSeidel{}, options);
    const test::Fit hals = somnmf::factorize(data, 4, somnmf::Frobenius{}, somnmf::Hals{}, options);
    CHECK(plain::distance(own.W, hals.W) < 1e-11);
    CHECK(plain::distance(own.H, hals.H) < 1e-11);
  };
  check(V);
  check(test::sparse(V));
  check(somnmf::weighted(V, random.mask(37, 41, 0.8)));
  CHECK_THROWS_WITH(somnmf::factorize(V, 4, somnmf::BetaDivergence{1}, GaussSeidel{}),
                    ContainsSubstring("gauss-seidel applies to the Frobenius"));
}

TEST_CASE("an outside loss is minimized, on dense and on sparse data") {
  const plain::Matrix V = test::counts(40, 35);
  const plain::Problem kl{V, 1};
  const plain::Problem frobenius{V, 2};
  const BlendedLoss loss{0.3};
  const somnmf::Options options = test::converge(1e-6);
  for (const test::Fit& fit :
       {somnmf::factorize(V, 3, loss, options),
        somnmf::factorize(test::sparse(V), 3, loss, somnmf::MSom{}, options)}) {
    CHECK(fit.stop == somnmf::Stop::Converged);
    CHECK(fit.loss ==
          Approx(kl.loss(fit.W, fit.H) + 0.3 * frobenius.loss(fit.W, fit.H)).epsilon(1e-10));
    const plain::Matrix gradient =
        kl.gradient(fit.W, fit.H) + 0.3 * frobenius.gradient(fit.W, fit.H);
    CHECK(plain::complementarity(fit.H, gradient, kl.project(fit.W, fit.H, 0, 0)) < 1e-4);
  }
}

TEST_CASE("an outside majorant gives the steps of the SOM formula") {
  test::Random random(4);
  const plain::Matrix V = test::counts(37, 41).array() + 1;
  const plain::Matrix W = random.matrix(37, 5);
  somnmf::Options options = test::from({}, random.matrix(5, 41), 1);
  options.inner = 2;
  options.step = 0.8;
  options.epsilon = 1e-3;
  options.safeguard = false;
  for (const double beta : {2.0, 1.0, 1.5}) {
    const plain::Problem problem{V, beta};
    plain::Matrix expected = options.h0;
    for (int step = 0; step < 2; ++step) {
      const plain::Matrix H = expected;
      const plain::Matrix gradient = problem.gradient(W, H);
      for (Eigen::Index j = 0; j < H.cols(); ++j) {
        const plain::Matrix u = H.col(j).cwiseSqrt();
        const plain::Matrix rate = u.cwiseQuotient(plain::product(problem.hessian(W, H, j), u));
        expected.col(j) = (H.col(j) - 0.8 * rate.cwiseProduct(gradient.col(j))).cwiseMax(1e-3);
      }
    }
    const somnmf::BetaDivergence loss{beta};
    const somnmf::Som<RootMajorant> solver;
    CAPTURE(beta);
    CHECK(plain::distance(somnmf::solve_h(V, W, loss, solver, options).H, expected) < 1e-12);
    CHECK(plain::distance(somnmf::solve_h(test::sparse(V), W, loss, solver, options).H, expected) <
          1e-12);
  }
}

TEST_CASE("a majorant that is not positive is refused") {
  const auto negative = [](double /*size*/) { return -1.0; };
  CHECK_THROWS_WITH(
      somnmf::factorize(test::exact_product(), 3, somnmf::Frobenius{}, somnmf::Som(negative)),
      ContainsSubstring("must be positive"));
}
