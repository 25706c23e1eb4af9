// Restarts, rank selection and readable results.
#include "somnmf/select/select.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "../../bench/simulated.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

using somnmf::KullbackLeibler;
using somnmf::select_rank;

Options one_thread() {
  Options options;
  options.threads = 1;
  return options;
}

/// In how many of ten problems of ranks 2 to 5 the planted rank is suggested.
template <class Loss, class AddNoise>
int planted_ranks_found(const Loss& loss, const AddNoise& add_noise) {
  int found = 0;
  for (int seed = 0; seed < 10; ++seed) {
    Random random(100 + seed);
    const int rank = 2 + seed % 4;
    const Matrix V = add_noise(random, random.parts(50, 40, rank));
    const auto selection = select_rank(V, {1, 2, 3, 4, 5, 6, 7}, loss, one_thread());
    UNSCOPED_INFO("planted " << rank << ", suggested " << selection.suggested_rank);
    found += selection.suggested_rank == rank;
  }
  return found;
}

TEST_CASE("rank selection finds the planted rank under Gaussian noise") {
  const auto gaussian = [](Random& random, Matrix V) {
    const double sigma = 0.2 * V.mean();
    for (Eigen::Index k = 0; k < V.size(); ++k) V(k) += sigma * random.normal();
    return V;
  };
  CHECK(planted_ranks_found(somnmf::Frobenius{}, gaussian) >= 9);
}

TEST_CASE("rank selection finds the planted rank under Poisson noise") {
  const auto poisson = [](Random& random, const Matrix& V) { return random.poisson(30 * V); };
  CHECK(planted_ranks_found(KullbackLeibler{}, poisson) >= 9);
}

TEST_CASE("the error curve is the loss per held-out entry, by rising rank") {
  Random random(31);
  // Uniform noise of variance 0.01, so a perfect model loses 0.005 per entry.
  const double width = 0.1 * std::sqrt(3);
  const Matrix V = 3 * random.parts(100, 80, 2) + random.matrix(100, 80, -width, width);
  const auto selection = select_rank(V, {2, 1, 3, 2}, one_thread());
  REQUIRE(selection.curve.size() == 3);
  for (int k = 0; k < 3; ++k) CHECK(selection.curve[k].rank == k + 1);
  CHECK(selection.curve[1].error == Approx(0.005).epsilon(0.12));
  CHECK(selection.curve[1].spread > 0);
  CHECK(selection.curve[1].spread < 0.1 * selection.curve[1].error);
  CHECK(select_rank(V, {2}, one_thread()).curve[0].error == selection.curve[1].error);
  CHECK(select_rank(V, {2}, one_thread(), {0.2, 1}).curve[0].spread == 0);
}

TEST_CASE("without noise the smallest exact rank is suggested") {
  const Matrix V = Random(32).parts(40, 30, 3);
  CHECK(select_rank(V, {2, 3, 4, 5}, one_thread()).suggested_rank == 3);
}

TEST_CASE("rank selection takes sparse, masked, weighted and float data") {
  Random random(33);
  const Matrix V = random.poisson(15 * random.parts(70, 60, 3));
  const Matrix mask = random.mask(70, 60, 0.7);
  const auto select = [](const auto& data, somnmf::Missing missing = somnmf::Missing::None) {
    Options options = one_thread();
    options.missing = missing;
    return select_rank(data, {2, 3, 5}, KullbackLeibler{}, options);
  };
  const double error = select(V).curve[1].error;
  const auto check = [&](const char* kind, const somnmf::RankSelection& selection) {
    CAPTURE(kind);
    CHECK(selection.suggested_rank == 3);
    CHECK(selection.curve[1].error == Approx(error).epsilon(0.25));
  };
  const Matrix spoiled = (mask.array() > 0).select(V, 1e6);
  Sparse stored = sparse(mask.cwiseProduct(V) + mask);
  stored.coeffs() -= 1;
  check("float", select(V.cast<float>()));
  check("sparse", select(sparse(V)));
  check("NaN", select(Matrix((mask.array() > 0).select(V, NAN)), somnmf::Missing::Nan));
  check("unstored", select(stored, somnmf::Missing::Unstored));
  check("weighted", select(somnmf::weighted(spoiled, mask)));
  check("sparse weighted", select(somnmf::weighted(sparse(spoiled), sparse(mask))));
}

TEST_CASE("a few wild predictions do not decide the rank") {
  for (const simulated::Kind& kind : simulated::kKinds) {
    const simulated::DataSet data = kind.make(simulated::Random(7));
    CAPTURE(kind.name);
    CHECK(simulated::select_rank(data, {1, data.rank() - 1, data.rank(), data.rank() + 1})
              .suggested_rank == data.rank());
  }
}

TEST_CASE("the suggested rank does not depend on the units, nor on a high background") {
  Random random(36);
  const Matrix signal = random.parts(40, 30, 3) + random.matrix(40, 30, 0, 0.02);
  for (const double unit : {1e-120, 1e120}) {
    const auto selection = select_rank(unit * signal, {1, 2, 3, 4});
    CHECK(selection.suggested_rank == 3);
    CHECK(selection.scores[2].score == Approx(selection.curve[2].error).epsilon(0.2).margin(0));
  }
  const Matrix background = 100 * random.low_rank(40, 30, 1);
  CHECK(select_rank(background + signal, {1, 2, 4}).suggested_rank == 4);
}

TEST_CASE("rank selection says when to doubt it") {
  Random random(37);
  Matrix V = random.poisson(30 * random.parts(50, 40, 3));
  const auto warnings = [&](const std::vector<int>& ranks, const somnmf::HoldOut& hold_out = {}) {
    std::string all;
    for (const auto& warning : select_rank(V, ranks, KullbackLeibler{}, {}, hold_out).warnings) {
      all += warning;
    }
    return all;
  };
  CHECK(warnings({2, 3, 4}).empty());
  CHECK_THAT(warnings({1, 2}), ContainsSubstring("highest that was tried"));
  CHECK_THAT(warnings({4, 8}), ContainsSubstring("lowest that was tried"));
  CHECK_THAT(warnings({2, 3, 4, 5, 6}, {0.003, 1}), ContainsSubstring("cannot tell"));
}

TEST_CASE("rank selection can be cancelled, and refuses what it cannot do") {
  Matrix V = counts(20, 15);
  Options options = one_thread();
  int fits = 0;
  options.callback = [&](const somnmf::Progress& progress) {
    return progress.iteration > 1 || ++fits <= 4;
  };
  const auto selection = select_rank(V, {2, 3, 4}, options);
  CHECK(selection.curve.size() == 1);
  CHECK(selection.suggested_rank == 2);

  CHECK_THROWS_WITH(select_rank(V, {}), ContainsSubstring("ranks"));
  CHECK_THROWS_WITH(select_rank(V, {2, 16}), ContainsSubstring("15"));
  CHECK_THROWS_WITH(select_rank(V, {0, 2}), ContainsSubstring("rank"));
  CHECK_THROWS_WITH(select_rank(V, {2}, Options{}, {1, 3}), ContainsSubstring("(0, 1)"));
  CHECK_THROWS_WITH(select_rank(V, {2}, Options{}, {0.1, 0}), ContainsSubstring("repeats"));
  CHECK_THROWS_WITH(select_rank(Matrix(V.row(0)), {1}), ContainsSubstring("held out"));
  CHECK_THROWS_WITH(select_rank(V, {2}, somnmf::Frobenius{}, somnmf::Apgd{}),
                    ContainsSubstring("apgd"));
  V(3, 4) = NAN;
  CHECK_THROWS_WITH(select_rank(V, {2}), ContainsSubstring("row 3, column 4"));
}

TEST_CASE("best_of keeps the run with the least objective") {
  const Matrix V = counts(30, 25);
  Options options = iterations(5);
  options.seed = 40;
  options.penalty_h.l1 = 0.1;
  const auto restarts = somnmf::best_of(5, V, 4, KullbackLeibler{}, options);
  REQUIRE(restarts.objectives.size() == 5);
  for (int run = 0; run < 5; ++run, ++options.seed) {
    if (run > 0) options.start = Start::Random;
    const Fit fit = Setup{1}.factorize(V, 4, options);
    CHECK(fit.objective == restarts.objectives[run]);
    CHECK(fit.objective >= restarts.best.objective);
    CHECK(same_bits(fit, restarts.best) == (options.seed == restarts.best_seed));
  }
  CHECK(somnmf::best_of(1, V, 4).stability.empty());
  options.callback = [](const somnmf::Progress&) { return false; };
  CHECK(somnmf::best_of(5, V, 4, options).objectives.size() == 1);

  CHECK_THROWS_WITH(somnmf::best_of(0, V, 4), ContainsSubstring("runs"));
  options.start = Start::Nndsvd;
  CHECK_THROWS_WITH(somnmf::best_of(2, V, 4, options), ContainsSubstring("seed"));
}

TEST_CASE("the first run of best_of is the default run") {
  const Matrix V = counts(30, 25).array() + 1000;
  for (const double beta : {2.0, 1.0}) {
    const somnmf::BetaDivergence loss{beta};
    const Fit alone = somnmf::factorize(V, 3, loss);
    CHECK(same_bits(somnmf::best_of(1, V, 3, loss).best, alone));
    CHECK(somnmf::best_of(4, V, 3, loss).objectives[0] == alone.objective);
  }
}

TEST_CASE("planted components are stable, and those that fit noise are not") {
  Random random(34);
  const Matrix V = random.poisson(30 * random.parts(60, 50, 3));
  const auto least_stability = [&](int rank) {
    const auto stability = somnmf::best_of(6, V, rank, KullbackLeibler{}, one_thread()).stability;
    REQUIRE(stability.size() == static_cast<std::size_t>(rank));
    CHECK(*std::max_element(stability.begin(), stability.end()) <= 1);
    return *std::min_element(stability.begin(), stability.end());
  };
  CHECK(least_stability(3) > 0.99);
  CHECK(least_stability(8) < 0.9);
}

TEST_CASE("components are matched as well as by trying every permutation") {
  Random random(35);
  for (int trial = 0; trial < 60; ++trial) {
    const int size = 1 + trial % 6;
    // Whole numbers, so that there are ties.
    const Matrix score = random.matrix(size, size, 0, trial < 30 ? 3 : 100).array().floor();
    const auto total = [&](const std::vector<int>& match) {
      double sum = 0;
      for (int r = 0; r < size; ++r) sum += score(r, match[r]);
      return sum;
    };
    const std::vector<int> match = somnmf::detail::best_matching(score);
    std::vector<int> order(size);
    std::iota(order.begin(), order.end(), 0);
    CHECK(std::is_permutation(match.begin(), match.end(), order.begin()));
    double best = 0;
    do {
      best = std::max(best, total(order));
    } while (std::next_permutation(order.begin(), order.end()));
    CHECK(total(match) == best);
  }
}

TEST_CASE("normalizing and ordering keep the model, and leave known components alone") {
  Fit fit;
  fit.W = Matrix{{0, 1, 2, 4}, {0, 1, 6, 4}};
  fit.H = Matrix{{5, 5}, {1, 4}, {3, 4.5}, {2, 1.75}};
  fit.dead_components = {0};
  const Matrix before = model(fit);
  CHECK(somnmf::explained_shares(fit) == std::vector<double>{0, 0.1, 0.6, 0.3});

  Fit known = fit;
  somnmf::normalize_components(fit);
  CHECK(somnmf::order_components(fit) == std::vector<int>{2, 3, 1, 0});
  CHECK(fit.W == Matrix{{0.25, 0.5, 0.5, 0}, {0.75, 0.5, 0.5, 0}});
  CHECK(fit.dead_components == std::vector<int>{3});
  CHECK(model(fit) == before);

  Options options;
  options.fixed_w = {1};
  somnmf::normalize_components(known, options);
  CHECK(somnmf::order_components(known, options) == std::vector<int>{2, 1, 3, 0});
  CHECK(known.W == Matrix{{0.25, 1, 0.5, 0}, {0.75, 1, 0.5, 0}});
  CHECK(model(known) == before);
}

TEST_CASE("a warm start goes on where the fit stopped") {
  const Matrix V = counts(20, 15);
  for (const Setup& setup : {Setup{2, "hals"}, Setup{1, "msom", true}, Setup{1.5, "mu"}}) {
    CAPTURE(setup);
    const Fit first = setup.factorize(V, 3, iterations(3));
    const Fit second = setup.factorize(V, 3, somnmf::warm_start(first, iterations(4)));
    CHECK(second.history[0].loss == Approx(first.loss).epsilon(1e-12));
    CHECK(second.loss == Approx(setup.factorize(V, 3, iterations(7)).loss).epsilon(1e-9));
  }
}

TEST_CASE("scikit-learn's penalties are refused outside their ranges") {
  using somnmf::with_sklearn_penalties;
  CHECK_THROWS_WITH(with_sklearn_penalties({}, -1, 0, 0, 2, 2), ContainsSubstring("alpha"));
  CHECK_THROWS_WITH(with_sklearn_penalties({}, 1, NAN, 0, 2, 2), ContainsSubstring("alpha"));
  CHECK_THROWS_WITH(with_sklearn_penalties({}, 1, 1, 1.5, 2, 2), ContainsSubstring("l1_ratio"));
  CHECK_THROWS_WITH(with_sklearn_penalties({}, 1, 1, 0, 0, 2), ContainsSubstring("rows"));
}

}  // namespace
}  // namespace test
