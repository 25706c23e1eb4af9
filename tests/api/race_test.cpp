// Solvers from shared starts, with an update from outside among them.
#include <somnmf/compare.hpp>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

struct OutsideMu : somnmf::ColumnUpdate {
  static constexpr const char* kName = "outside";
  static constexpr bool kMultiplicative = true;

  template <class Column>
  void step(Column& h) const {
    for (int r = 0; r < h.rank(); ++r) h.set(r, h[r] * h.pull(r) / h.push(r));
  }
};

TEST_CASE("an outside update races the built-in ones from the same starts") {
  const Matrix V = counts(20, 30).array() + 1;
  Options options = iterations(6);
  options.inner = 1;
  options.threads = 1;
  const somnmf::Race race = somnmf::compare(
      V, 3, somnmf::BetaDivergence{1}, std::tuple{"mu", OutsideMu{}, somnmf::MSom{}}, options, 2);
  REQUIRE(race.curves.size() == 6);
  CHECK(race.standings[1].solver == "outside");
  for (const int run : {0, 1}) {
    const somnmf::Curve* const own = &race.curves[std::size_t{3} * run];
    CHECK(own[1].fit.loss == Approx(own[0].fit.loss));
    CHECK(own[2].fit.history[0].loss == Approx(own[0].fit.history[0].loss));
    CHECK(race.common_losses[run] == std::max({own[0].fit.loss, own[1].fit.loss, own[2].fit.loss}));
  }
  CHECK(race.curves[0].fit.history[0].loss != race.curves[3].fit.history[0].loss);
  const auto& [W, H] = race.curves[2].factors;
  CHECK(plain::Problem{V, 1}.loss(W, H) == Approx(race.curves[2].fit.loss));
}

TEST_CASE("a cancelled race keeps its whole runs") {
  const Matrix V = counts(20, 30);
  const auto until_the_fourth = [](const somnmf::Tally& tally) { return tally.finished < 3; };
  const somnmf::Race race = somnmf::compare(V, 3, somnmf::BetaDivergence{2}, {"mu", "hals"},
                                            iterations(4), 5, until_the_fourth);
  CHECK((race.cancelled && race.curves.size() == 2 && race.standings.size() == 2));
  CHECK_THROWS_WITH(somnmf::compare(V, 3, somnmf::BetaDivergence{2}, {}),
                    ContainsSubstring("at least one solver"));
}

}  // namespace
}  // namespace test
