// Seeded draws from the cross product of losses, solvers, storages, precisions, masks, penalties
// and constraints, on inputs that are often degenerate. Each result's figures are worked out again
// from its factors.
#include <cmath>
#include <limits>
#include <somnmf/sets/unimodal.hpp>
#include <somnmf/terms/smoothness.hpp>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

constexpr double kFree = std::numeric_limits<double>::quiet_NaN();

struct Combination {
  explicit Combination(int seed) : random(seed) {
    const std::vector<Setup> setups = random.chance(0.6) ? default_setups() : every_setup();
    setup = setups[random.integer(0, static_cast<int>(setups.size()) - 1)];
    if (random.chance(0.3) && setup.solver == "auto") setup.beta = random.integer(1, 2);
    setup.single = random.chance(0.4);
    rank = random.integer(1, 5);
    options = iterations(random.integer(0, 12));
    options.seed = seed;
    if (random.chance(0.5)) options.tolerance.reset();
    draw_data();
    draw_mask();
    draw_penalties();
    draw_constraints();
  }

  void draw_data() {
    const int rows = random.integer(rank, 20);
    const int columns = random.integer(rank, random.chance(0.2) ? 80 : 20);
    V = random.poisson(random.uniform(0.5, 20) * random.parts(rows, columns, random.integer(1, 4)));
    if (random.chance(0.15)) V = random.low_rank(rows, columns, 1);
    if (random.chance(0.2)) V.row(random.integer(0, rows - 1)).setZero();
    if (random.chance(0.2)) V.col(random.integer(0, columns - 1)).setZero();
    if (random.chance(0.2)) V.col(0) = V.col(columns - 1);
    if (random.chance(0.1)) V.col(0) *= 1e-5;
    if (random.chance(0.02)) V.setZero();
    if (setup.beta <= 0) V.array() += 0.01;
    unit = std::pow(10, random.chance(0.3) ? random.integer(-6, 6) : 0);
    V = (unit * V).cast<float>().cast<double>();
  }

  void draw_mask() {
    given = V;
    seen = Matrix::Ones(V.rows(), V.cols());
    if (!setup.takes_weights() || random.chance(0.5)) return;
    seen = random.mask(V.rows(), V.cols(), random.uniform(0.2, 1));
    if (random.chance(0.5)) {
      options.missing = somnmf::Missing::Nan;
      given = (seen.array() > 0).select(V, kFree);
    } else {
      weights = seen = seen.cwiseProduct(random.matrix(V.rows(), V.cols(), 0.1, 10));
    }
  }

  void draw_penalties() {
    const double size = std::pow(unit, setup.beta - 1);
    for (somnmf::Penalty* penalty : {&options.penalty_w, &options.penalty_h}) {
      if (random.chance(0.15)) penalty->l1 = random.uniform() * size;
      if (random.chance(0.15)) penalty->l2 = random.uniform() * size;
    }
    for (auto* terms : {&options.terms_w, &options.terms_h}) {
      if (setup.solver == "ccd" || !random.chance(0.15)) continue;
      terms->push_back(std::make_shared<somnmf::Smoothness>(random.uniform(0, 5)));
    }
    options.robust = setup.beta == 2 && setup.takes_weights() && random.chance(0.25);
    if (options.robust && random.chance(0.5)) options.robust_scale = 0.2 * unit;
  }

  void draw_constraints() {
    if (setup.solver == "auto" && setup.beta >= 1 && setup.beta <= 2 && random.chance(0.3)) {
      (random.chance(0.5) ? options.sum_to_one : options.min_volume) = true;
    }
    for (auto* set : {&options.set_w, &options.set_h}) {
      if (setup.solver != "auto" || (set == &options.set_h && on_simplex())) continue;
      if (random.chance(0.15)) *set = std::make_shared<somnmf::Unimodal>();
    }
    if (random.chance(0.3)) {
      options.w0 = (unit * random.matrix(V.rows(), random.chance(0.5) ? rank : 1))
                       .cast<float>()
                       .cast<double>();
      if (random.chance(0.3)) options.w0.col(0) = options.w0.rightCols(1);
      for (int r = 0; r < options.w0.cols(); ++r) options.fixed_w.push_back(r);
    }
    // The first component stays free, so that the model is nowhere zero and a sum of one possible.
    const auto known = [&](Eigen::Index length, double largest) {
      const Matrix values =
          random.mask(rank, length, 0.5).cwiseProduct(random.matrix(rank, length, 0, largest));
      Matrix entries = (random.mask(rank, length, 0.3).array() > 0).select(values, kFree);
      entries.row(0).setConstant(kFree);
      return Matrix(entries.cast<float>().cast<double>());
    };
    if (setup.solver == "ccd") return;
    if (!options.set_h && random.chance(0.2)) options.known_h = known(V.cols(), 0.2);
    if (!options.set_w && options.fixed_w.empty() && random.chance(0.2)) {
      options.known_w = known(V.rows(), unit).transpose();
    }
  }

  bool on_simplex() const { return options.sum_to_one || options.min_volume; }

  /// `scale` is that of a robust fit.
  double loss(const Matrix& W, const Matrix& H, double scale) const {
    if (!options.robust) return plain::Problem{V, setup.beta, seen}.loss(W, H);
    const Eigen::ArrayXXd size = seen.array().sqrt() * (V - product(W, H)).array().abs();
    const double bend = 4 * scale;
    return (size > bend).select(bend * (size - bend / 2), size.square() / 2).sum();
  }

  /// Whether the options alone give the objective. The other weights follow V, in ways that their
  /// own tests transcribe.
  bool has_plain_objective() const {
    return options.terms_w.empty() && options.terms_h.empty() && !options.min_volume &&
           (!options.robust || options.robust_scale);
  }

  double objective(const Matrix& W, const Matrix& H) const {
    const auto penalty = [](const somnmf::Penalty& own, const Matrix& X) {
      return own.l1 * X.sum() + own.l2 / 2 * X.squaredNorm();
    };
    return loss(W, H, options.robust_scale.value_or(0)) + penalty(options.penalty_w, W) +
           penalty(options.penalty_h, H);
  }

  Random random;
  Setup setup;
  int rank = 1;
  double unit = 1;
  Matrix V;
  Matrix given;    ///< V, or with NaN where it is hidden.
  Matrix seen;     ///< The weight of each entry.
  Matrix weights;  ///< The same, if they are passed as such.
  Options options;
};

bool has_known_entries(const Matrix& X, const Matrix& known) {
  return known.size() == 0 || (known.array().isNaN() || known.array() == X.array()).all();
}

TEST_CASE("in any combination of features, the figures are those of the factors") {
  for (int seed = 0; seed < 1500; ++seed) {
    const Combination drawn(seed);
    const Options& options = drawn.options;
    CAPTURE(seed, drawn.setup, drawn.rank, drawn.V.rows(), drawn.V.cols(), drawn.unit,
            options.robust, drawn.on_simplex(), options.fixed_w, options.max_iterations,
            options.known_h.size(), options.known_w.size(), options.terms_h.size(),
            options.terms_w.size());
    Descent descent([&](const Matrix& W, const Matrix& H) { return drawn.objective(W, H); });
    const Fit fit = drawn.setup.factorize(
        drawn.given, drawn.rank, drawn.has_plain_objective() ? descent.watching(options) : options,
        drawn.weights);
    REQUIRE(is_sound(fit));

    const double rounding = drawn.setup.single ? 1e-4 : 1e-9;
    const double largest = drawn.V.maxCoeff() > 0 ? drawn.V.maxCoeff() : 1;
    const double size = std::pow(largest, drawn.setup.beta) * static_cast<double>(drawn.V.size());
    const auto about = [&](double value) {
      return Approx(value).epsilon(10 * rounding).margin(rounding * size / 10);
    };
    CHECK(fit.loss == about(drawn.loss(fit.W, fit.H, fit.robust_scale)));
    if (drawn.has_plain_objective()) CHECK(fit.objective == about(drawn.objective(fit.W, fit.H)));
    CHECK(fit.objective >= fit.loss);
    CHECK(fit.history.back().objective == fit.objective);
    CHECK(std::max(descent.greatest_rise(size), greatest_rise(fit, size)) <= rounding);

    CHECK(has_known_entries(fit.W, options.known_w));
    CHECK(has_known_entries(fit.H, options.known_h));
    for (const int r : options.fixed_w) CHECK(fit.W.col(r) == options.w0.col(r));
    if (drawn.on_simplex()) CHECK((fit.H.colwise().sum().array() - 1).abs().maxCoeff() < 1e-5);
    const auto learned = static_cast<Eigen::Index>(drawn.rank - options.fixed_w.size());
    if (options.set_w) CHECK(is_unimodal(fit.W.rightCols(learned)));
    if (options.set_h) CHECK(is_unimodal(fit.H.transpose()));
  }
}

}  // namespace
}  // namespace test
