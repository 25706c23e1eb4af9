// Limits, stop reasons, reports, determinism and refusals.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <stdexcept>
#include <string>
#include <thread>

#include "somnmf/somnmf.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// The message of the std::invalid_argument that `call` throws.
std::string refusal(const std::function<void()>& call) {
  try {
    call();
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "accepted";
}

void check_refusal(const std::function<void()>& call, const std::string& one,
                   const std::string& other = "") {
  CHECK_THAT(refusal(call), ContainsSubstring(one) && ContainsSubstring(other));
}

TEST_CASE("a limit is reported as a limit, with the history and the factors' own loss") {
  const Matrix V = counts(20, 15, 0);
  for (const Setup& setup : every_setup()) {
    for (const int count : {0, 1, 6}) {
      CAPTURE(setup, count);
      Options options = iterations(count);
      options.tolerance = 1e-12;
      const Fit fit = setup.factorize(V, 3, options);
      CHECK(fit.stop == Stop::IterationLimit);
      CHECK(fit.iterations == count);
      REQUIRE(fit.history.size() == count + 1U);
      CHECK(fit.loss == Approx(plain::Problem{V, setup.beta}.loss(fit.W, fit.H)).epsilon(1e-10));
      CHECK(fit.objective == fit.loss);
      CHECK(fit.history.back().loss == Approx(fit.loss).epsilon(1e-9));
      CHECK(fit.history.front().seconds <= fit.history.back().seconds);
      CHECK(fit.history.back().seconds <= fit.seconds);
      CHECK(fit.kkt_residual ==
            Approx(plain::kkt_residual({V, setup.beta}, fit.W, fit.H)).epsilon(1e-6));
    }
  }
}

TEST_CASE("a run that says it converged has an independently computed residual to show for it") {
  for (const Setup& setup : every_setup()) {
    CAPTURE(setup);
    const plain::Problem problem{counts(14, 11, setup.beta < 1 ? 0 : 1), setup.beta};
    const Fit fit = setup.factorize(problem.V, 3, converge(1e-3));
    CHECK(fit.stop == Stop::Converged);
    CHECK(fit.kkt_residual <= 1e-3);
    CHECK(fit.kkt_residual ==
          Approx(plain::kkt_residual(problem, fit.W, fit.H)).epsilon(1e-3).margin(1e-7));

    const Matrix W = Random(15).matrix(14, 3);
    const Fit solved = setup.solve_h(problem.V, W, converge(1e-5));
    CHECK(solved.stop == Stop::Converged);
    CHECK(solved.kkt_residual <= 1e-5);
    CHECK(solved.kkt_residual ==
          Approx(plain::kkt_residual_h(problem, W, solved.H)).epsilon(1e-3).margin(1e-7));
  }
}

TEST_CASE("the defaults converge, in double and in float, on exact and on noisy data") {
  for (const Setup& base : default_setups(kConvexBetas)) {
    for (const Setup& setup : {base, base.in_float()}) {
      for (const Matrix& V : {exact_product(), counts(40, 30)}) {
        CAPTURE(setup, V.rows());
        const Fit fit = setup.factorize(V, 3, {});
        CHECK(fit.stop == Stop::Converged);
        CHECK(setup.solve_h(V, fit.W, {}).stop == Stop::Converged);
      }
    }
  }
}

TEST_CASE("the tolerance does not depend on how good the start is") {
  const Matrix V = counts(30, 25);
  for (const Setup& setup : default_setups(kConvexBetas)) {
    CAPTURE(setup);
    const Fit good = setup.factorize(V, 3, converge(1e-6));
    const Fit again = setup.factorize(V, 3, somnmf::warm_start(good));
    CHECK(again.stop == Stop::Converged);
    CHECK(again.iterations <= 2);

    Options poor = converge(1e-3);
    poor.w0 = 1e3 * (good.W.array() + good.W.mean());
    poor.h0 = 1e3 * (good.H.array() + good.H.mean());
    poor.scaling = false;
    CHECK(setup.factorize(V, 3, poor).loss == Approx(good.loss).epsilon(1e-3));
  }
}

TEST_CASE("a run stops at the first iteration that reaches the target") {
  const Matrix V = counts(20, 15, 0);
  for (const Setup& setup : every_setup()) {
    CAPTURE(setup);
    Options options = iterations(6);
    const Fit full = setup.factorize(V, 3, options);
    options.target_loss = full.history[3].loss * (1 + 1e-9);
    const Fit fit = setup.factorize(V, 3, options);
    CHECK(fit.stop == Stop::TargetReached);
    REQUIRE(fit.iterations > 0);
    CHECK(fit.history[fit.iterations - 1].loss > *options.target_loss);
    CHECK(plain::Problem{V, setup.beta}.loss(fit.W, fit.H) <= *options.target_loss);
  }
}

TEST_CASE("a time limit ends a run that nothing else would end") {
  Options options = iterations(2'000'000'000);
  options.time_limit = 0.01;
  const Fit fit = Setup{1, "mu"}.factorize(counts(20, 15), 3, options);
  CHECK(fit.stop == Stop::TimeLimit);
  CHECK(fit.seconds >= 0.01);
  CHECK(is_sound(fit));
  CHECK(std::string(to_string(fit.stop)) == "time_limit");
}

TEST_CASE("the callback sees each iteration with its factors, and can cancel") {
  const Matrix V = 1e3 * counts(20, 15, 0);
  for (const Setup& setup : every_setup()) {
    CAPTURE(setup);
    Options options = iterations(100);
    options.penalty_w.l2 = options.penalty_h.l2 = 1e-3;
    const plain::Problem problem{V, setup.beta, {}, options.penalty_w, options.penalty_h};
    int calls = 0;
    somnmf::Factors seen;
    options.callback = [&](const somnmf::Progress& progress) {
      CHECK(progress.iteration == ++calls);
      seen = progress.factors();
      CHECK(progress.loss == Approx(problem.loss(seen.W, seen.H)).epsilon(1e-8));
      CHECK(progress.objective == Approx(problem.objective(seen.W, seen.H)).epsilon(1e-8));
      return calls < 12;
    };
    const Fit fit = setup.factorize(V, 3, options);
    CHECK(fit.stop == Stop::Cancelled);
    CHECK(fit.iterations == 12);
    CHECK(distance(model(fit), product(seen.W, seen.H)) < 1e-12);
  }
}

TEST_CASE("the default solver reports a choice that repeats its run") {
  const Matrix V = counts(30, 25, 0);
  for (const Setup& setup : default_setups()) {
    CAPTURE(setup);
    const Fit fit = setup.factorize(V, 4, iterations(5));
    CHECK(fit.solver != "auto");
    CHECK(fit.inner_h >= 1);
    CHECK(fit.inner_w >= 1);
    CHECK(
        same_bits(fit, Setup{setup.beta, fit.solver, setup.sparse}.factorize(V, 4, iterations(5))));
  }
}

TEST_CASE("extrapolation speeds up any solver and never returns a worse iterate") {
  const Matrix V = Random(16).low_rank(30, 25, 4) + Random(17).matrix(30, 25, 0, 0.02);
  for (const Setup& setup : {Setup{2, "hals"}, Setup{2, "msom"}, Setup{2, "mu", true},
                             Setup{1, "mu"}, Setup{1, "msom", true}, Setup{0, "mu"}}) {
    CAPTURE(setup);
    Options options = iterations(60);
    options.start = Start::Random;
    options.inner = 2;
    const double without = setup.factorize(V, 4, options).loss;
    options.extrapolation = true;
    Descent descent(plain::Problem{V, setup.beta});
    const Fit fit = setup.factorize(V, 4, descent.watching(options));
    CHECK(fit.loss < without);
    CHECK(descent.greatest_rise() < 1e-10);
    CHECK(fit.loss == Approx(fit.history.back().loss).epsilon(1e-8));
  }
}

TEST_CASE("extrapolation does not let scale run from one factor into the other") {
  // Unchecked, W reaches 1e152 here within 60 iterations, and the loss is lost in underflow.
  const Matrix V = Random(16).low_rank(30, 25, 4) + Random(17).matrix(30, 25, 0, 0.02);
  for (const double beta : {2.0, 1.0, 0.0}) {
    for (const bool single : {false, true}) {
      const Setup setup{beta, "accelerated-mu", false, single};
      CAPTURE(setup);
      Options options = iterations(300);
      options.start = Start::Random;
      options.inner = 2;
      const Fit fit = setup.factorize(V, 4, options);
      CHECK(std::max(fit.W.maxCoeff(), fit.H.maxCoeff()) < 1e8);
      CHECK(fit.loss == Approx(plain::Problem{V, beta}.loss(fit.W, fit.H)).epsilon(1e-3));
    }
  }
}

TEST_CASE("no factor falls below the caller's floor") {
  const Matrix V = counts(20, 15);
  for (const Setup& setup : every_setup({2, 1.5, 1, 0.5})) {
    CAPTURE(setup);
    Options options = iterations(30);
    options.epsilon = 0.05;
    const Fit fit = setup.factorize(V, 3, options);
    const double least = std::min(fit.W.minCoeff(), fit.H.minCoeff());
    CHECK(least >= 0.05);
    CHECK(least < 0.06);
  }
}

TEST_CASE("any number of threads gives the same bits") {
  // Large enough for every pass to be shared out.
  const Matrix V = counts(400, 700);
  const Matrix mask = Random(18).mask(400, 700, 0.8);
  const auto check = [&](const Setup& setup, const Matrix& weights) {
    Options options = iterations(2);
    options.inner = 1;
    const Fit first = setup.factorize(V, 6, options, weights);
    for (const int threads : {2, 1, 4}) {
      CAPTURE(setup, threads, weights.size());
      options.threads = threads;
      CHECK(same_bits(setup.factorize(V, 6, options, weights), first));
    }
  };
  for (const Setup& setup : default_setups({2, 1.5, 1})) check(setup, {});
  for (const Setup& setup : {Setup{1, "msom"}, Setup{1, "ccd", true}}) check(setup, {});
  for (const Setup& setup : default_setups({2})) check(setup, mask);
}

TEST_CASE("fits on several of the caller's threads do not disturb each other") {
  const Matrix V = counts(60, 80);
  const std::vector<Setup> setups = default_setups({2, 1});
  std::vector<Fit> fits(setups.size());
  std::vector<std::thread> threads;
  for (std::size_t k = 0; k < setups.size(); ++k) {
    threads.emplace_back([&, k] { fits[k] = setups[k].factorize(V, 4, iterations(50)); });
  }
  for (std::thread& thread : threads) thread.join();
  for (std::size_t k = 0; k < setups.size(); ++k) {
    CHECK(same_bits(fits[k], setups[k].factorize(V, 4, iterations(50))));
  }
}

TEST_CASE("a fit leaves rand() and the floating-point mode alone") {
  std::srand(5);
  const int expected = std::rand();
  std::srand(5);
  const auto keeps_denormals = [] {
    const volatile double tiny = 1e-310;
    return tiny / 2 > 0;
  };
  for (const Start start : kStarts) {
    Options options = iterations(2);
    options.start = start;
    options.callback = [&](const somnmf::Progress&) { return keeps_denormals(); };
    CHECK(Setup{}.factorize(exact_product(), 3, options).iterations == 2);
  }
  CHECK(std::rand() == expected);
  CHECK(keeps_denormals());
}

TEST_CASE("an exception in the callback reaches the caller, with threads on") {
  const Matrix V = counts(300, 400);
  Options options = iterations(5);
  options.threads = 2;
  options.callback = [](const somnmf::Progress&) -> bool { throw std::domain_error("enough"); };
  for (const Setup& setup : default_setups({2, 1})) {
    CHECK_THROWS_AS(setup.factorize(V, 5, options), std::domain_error);
  }
}

TEST_CASE("a bad entry is refused with its row, its column and the remedy") {
  for (const Setup& base : default_setups({2, 1.5, 1, 0, -1, 3})) {
    for (const Setup& setup : {base, base.in_float()}) {
      CAPTURE(setup);
      const auto with = [&](double value) {
        Matrix V = exact_product();
        V(17, 5) = value;
        return refusal([&] { setup.factorize(V, 3, iterations(1)); });
      };
      const auto place = ContainsSubstring("row 17, column 5");
      CHECK_THAT(with(NAN), place && ContainsSubstring("missing"));
      CHECK_THAT(with(INFINITY), place);
      CHECK_THAT(with(-INFINITY), place);
      if (setup.beta == 2) CHECK(with(-1) == "accepted");
      if (setup.beta != 2) CHECK_THAT(with(-1), place && ContainsSubstring("Frobenius"));
      if (setup.beta > 0) CHECK(with(0) == "accepted");
      if (setup.beta <= 0) CHECK_THAT(with(0), place && ContainsSubstring("zero"));
    }
  }
}

TEST_CASE("a bad entry of a start, a fixed factor or the weights is refused with its place") {
  const Matrix P = exact_product();
  for (const Setup& setup : default_setups({2, 1})) {
    for (const double value : {std::nan(""), HUGE_VAL, -1.0}) {
      CAPTURE(setup, value);
      const auto bad = [&](int rows, int columns) {
        Matrix X = Matrix::Ones(rows, columns);
        X(1, 2) = value;
        return X;
      };
      const std::string place = "row 1, column 2";
      check_refusal([&] { setup.factorize(P, 3, from(bad(20, 3), {}, 1)); }, place, "w0");
      check_refusal([&] { setup.factorize(P, 3, from({}, bad(3, 15), 1)); }, place, "h0");
      check_refusal([&] { setup.solve_h(P, bad(20, 3), {}); }, place, "W");
      check_refusal([&] { setup.solve_w(P, bad(3, 15), {}); }, place, "H");
      check_refusal([&] { setup.factorize(P, 3, {}, bad(20, 15)); }, place, "weight");
    }
  }
}

TEST_CASE("a bad rank or shape is refused with the allowed range") {
  const Matrix P = exact_product();
  for (const Setup& setup : default_setups({2, 1})) {
    CAPTURE(setup);
    for (const int rank : {0, -1, 16}) {
      check_refusal([&] { setup.factorize(P, rank, {}); }, "rank", "15");
    }
    const auto start = [&](const Matrix& w0, const Matrix& h0) {
      return [=] { setup.factorize(P, 3, from(w0, h0, 1)); };
    };
    check_refusal(start(Matrix::Ones(19, 3), {}), "w0", "20");
    check_refusal(start(Matrix::Ones(20, 4), {}), "w0", "3");
    check_refusal(start(Matrix::Ones(20, 2), {}), "w0", "3");
    check_refusal(start({}, Matrix::Ones(3, 14)), "h0", "15");
    check_refusal([&] { setup.solve_h(P, Matrix::Ones(19, 3), {}); }, "W", "20");
    check_refusal([&] { setup.solve_w(P, Matrix::Ones(3, 14), {}); }, "H", "15");
    check_refusal([&] { setup.factorize(P, 3, {}, Matrix::Ones(20, 14)); }, "weights", "15");
    check_refusal([&] { setup.factorize(Matrix(0, 5), 1, {}); }, "empty");
  }
}

TEST_CASE("a bad option is refused by name") {
  const auto check = [](const char* name, const std::function<void(Options&)>& spoil) {
    Options options = from(Matrix::Ones(20, 3), {}, 1);
    spoil(options);
    CHECK_THAT(refusal([&] {
                 Setup{2, "msom"}.factorize(exact_product(), 3, options);
               }),
               ContainsSubstring(name));
  };
  for (const double step : {0.0, 2.0, -1.0, std::nan("")}) {
    check("(0, 2)", [&](Options& options) { options.step = step; });
  }
  for (const double bad : {-1.0, std::nan("")}) {
    check("tolerance", [&](Options& options) { options.tolerance = bad; });
    check("epsilon", [&](Options& options) { options.epsilon = bad; });
    check("time_limit", [&](Options& options) { options.time_limit = bad; });
    check("penalty_w", [&](Options& options) { options.penalty_w.l1 = bad; });
    check("penalty_h", [&](Options& options) { options.penalty_h.l2 = bad; });
  }
  check("target_loss", [](Options& options) { options.target_loss = NAN; });
  check("max_iterations", [](Options& options) { options.max_iterations = -1; });
  check("inner", [](Options& options) { options.inner = 0; });
  check("threads", [](Options& options) { options.threads = -1; });
  check("fixed_w", [](Options& options) { options.fixed_w = {3}; });
  check("fixed_w", [](Options& options) { options.fixed_w = {-1}; });
  check("fixed_h", [](Options& options) { options.fixed_h = {0}; });
}

TEST_CASE("a solver that does not apply is refused by name") {
  const Matrix P = exact_product();
  for (const Setup& setup :
       {Setup{1, "hals"}, Setup{1.5, "ehals"}, Setup{1, "nenmf"}, Setup{0, "apgd"}, Setup{2, "ccd"},
        Setup{0.5, "newton"}, Setup{0.5, "msom"}, Setup{3, "musom"}, Setup{2, "simplex"}}) {
    check_refusal([&] { setup.factorize(P, 3, {}); }, setup.solver);
  }
  for (const Setup& setup : every_setup()) {
    if (setup.takes_weights()) continue;
    check_refusal([&] { setup.factorize(P, 3, {}, P); }, setup.solver);
  }
  check_refusal([&] { Setup{NAN}.factorize(P, 3, {}); }, "beta");
}

}  // namespace
}  // namespace test
