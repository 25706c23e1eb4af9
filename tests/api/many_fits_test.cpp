// What restarts, rank selection and consensus share: threads, the watcher and errors.
#include <algorithm>
#include <stdexcept>
#include <thread>

#include "somnmf/somnmf.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

const somnmf::BetaDivergence kCountLoss{1};
const somnmf::NamedSolver kAnySolver;

Options on_threads(int threads, Options options = {}) {
  options.threads = threads;
  return options;
}

TEST_CASE("many fits have the same bits on any number of threads") {
  const Matrix V = counts(24, 20);
  const somnmf::Ensemble ensemble{5, somnmf::Resample::Auto};
  const auto restarts = somnmf::best_of(20, V, 3, kCountLoss, on_threads(1));
  const auto selection = somnmf::select_rank(V, {2, 3}, kCountLoss, on_threads(1));
  const auto agreed = somnmf::consensus(V, {2, 3}, kCountLoss, on_threads(1), ensemble);
  for (const int threads : {2, 5}) {
    const Options options = on_threads(threads);
    const auto again = somnmf::best_of(20, V, 3, kCountLoss, options);
    CHECK(same_bits(again.best, restarts.best));
    CHECK(again.objectives == restarts.objectives);
    CHECK(again.stability == restarts.stability);
    CHECK(somnmf::select_rank(V, {2, 3}, kCountLoss, options).scores[1].score ==
          selection.scores[1].score);
    const auto other = somnmf::consensus(V, {2, 3}, kCountLoss, options, ensemble);
    CHECK(same_bits(other.fits[1].fit, agreed.fits[1].fit));
    CHECK(other.fits[1].w_high == agreed.fits[1].w_high);
  }
}

TEST_CASE("fits that share their packing and their passes end as single calls do") {
  Random random(51);
  // Counts, or values that float rounds.
  const double unit = GENERATE(1.0, 0.1);
  const Sparse V = unit * sparse(random.poisson(8 * random.parts(400, 420, 3).array() + 2));
  REQUIRE(somnmf::detail::analysis::fits_in_a_stack(2, V.nonZeros(), 3) > 1);
  const somnmf::BetaDivergence loss{GENERATE(2.0, 1.0)};
  Options options = on_threads(1, iterations(loss.beta == 2 ? 10 : 1));
  const auto runs = somnmf::best_of(16, V, 3, loss, options);
  CHECK(runs.objectives[0] == somnmf::factorize(V, 3, loss, options).objective);
  CHECK(runs.best.objective == *std::min_element(runs.objectives.begin(), runs.objectives.end()));
  const auto alone = [&](std::uint64_t seed) {
    Options seeded = options;
    seeded.seed = seed;
    seeded.start = seed == 0 ? Start::Auto : Start::Random;
    return somnmf::factorize(V, 3, loss, seeded);
  };
  CHECK(same_bits(runs.best, alone(runs.best_seed)));
  CHECK(runs.objectives[7] == Approx(alone(7).objective).epsilon(1e-5));
  CHECK(somnmf::best_of(16, V, 3, loss, on_threads(3, options)).objectives == runs.objectives);

  options = on_threads(2, iterations(1 << 30));
  int calls = 0;
  const auto soon = [&](const somnmf::Tally& /*tally*/) { return ++calls < 3; };
  CHECK(somnmf::best_of(16, V, 3, loss, kAnySolver, options, soon).best.stop == Stop::Cancelled);
}

TEST_CASE("fits side by side see denormal data as a single fit does") {
  const Matrix V = 1e-310 * exact_product();
  const auto restarts = somnmf::best_of(4, V, 2, kCountLoss, on_threads(2, iterations(3)));
  CHECK(same_bits(restarts.best,
                  somnmf::best_of(4, V, 2, kCountLoss, on_threads(1, iterations(3))).best));
}

TEST_CASE("a callback sees every iteration of every run, on the calling thread") {
  Options options = on_threads(3, iterations(4));
  std::vector<int> seen;
  options.callback = [&, caller = std::this_thread::get_id()](const somnmf::Progress& progress) {
    seen.push_back(std::this_thread::get_id() == caller ? progress.iteration : -1);
    return true;
  };
  somnmf::best_of(3, counts(20, 15), 2, options);
  CHECK(seen == std::vector<int>{1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3, 4});
}

TEST_CASE("the watcher counts the fits on the calling thread, and ends endless ones") {
  const Matrix V = counts(20, 15);
  for (const int threads : {1, 3}) {
    CAPTURE(threads);
    somnmf::Tally last;
    bool orderly = true;
    int calls_left = -1;
    const auto watcher = [&, caller = std::this_thread::get_id()](const somnmf::Tally& tally) {
      orderly = orderly && std::this_thread::get_id() == caller && tally.finished <= tally.fits;
      last = tally;
      return --calls_left != 0;
    };
    somnmf::best_of(200, V, 2, kCountLoss, kAnySolver, on_threads(threads, iterations(3)), watcher);
    CHECK(orderly);
    CHECK(last.fits == 200);
    CHECK(last.finished >= 190);

    const Options endless = on_threads(threads, iterations(2'000'000'000));
    calls_left = 5;
    const auto restarts = somnmf::best_of(9, V, 2, kCountLoss, kAnySolver, endless, watcher);
    CHECK(restarts.best.stop == Stop::Cancelled);
    CHECK(static_cast<int>(restarts.objectives.size()) <= threads);
    calls_left = 5;
    const auto agreed = somnmf::consensus(V, {2, 3}, kCountLoss, kAnySolver, endless, {}, watcher);
    CHECK(agreed.fits.empty());
    CHECK_THAT(agreed.warnings.at(0), ContainsSubstring("cancelled"));
    CHECK_THROWS_AS(agreed.suggested(), std::out_of_range);
  }
}

TEST_CASE("errors of fits side by side, and of their watcher, reach the caller") {
  Matrix V = counts(20, 15);
  const Options endless = on_threads(3, iterations(2'000'000'000));
  const auto watcher = [](const somnmf::Tally&) -> bool { throw std::domain_error("enough"); };
  CHECK_THROWS_AS(somnmf::best_of(9, V, 2, kCountLoss, kAnySolver, endless, watcher),
                  std::domain_error);
  V(3, 4) = -1;
  CHECK_THROWS_WITH(somnmf::best_of(9, V, 2, kCountLoss, endless),
                    ContainsSubstring("row 3, column 4"));
}

}  // namespace
}  // namespace test
