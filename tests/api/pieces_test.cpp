// A consensus that is resumed, or made in parts.
#include <map>
#include <mutex>

#include "somnmf/somnmf.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test::pieces {
namespace {

using somnmf::Consensus;
using somnmf::Ensemble;

struct Shelf {
  Ensemble ensemble(int part = 1, int parts = 1) {
    const auto load = [this](const std::string& name) {
      const std::lock_guard lock(mutex);
      return held.count(name) > 0 ? held[name] : std::vector<double>();
    };
    const auto save = [this](const std::string& name, const std::vector<double>& numbers) {
      const std::lock_guard lock(mutex);
      held[name] = numbers;
      ++saved;
    };
    return {4, somnmf::Resample::Poisson, 0, {load, save, part, parts}};
  }

  std::mutex mutex;
  std::map<std::string, std::vector<double>> held;
  std::size_t saved = 0;
};

Consensus agree(const Ensemble& ensemble, const Options& options = {},
                const somnmf::Watcher& watcher = {}, const Matrix& V = counts(20, 24)) {
  return somnmf::consensus(V, {2, 3}, somnmf::BetaDivergence{1}, somnmf::Auto{}, options, ensemble,
                           watcher);
}

TEST_CASE("a consensus that is resumed, or split in three, has the bits of an unbroken one") {
  const Consensus whole = agree({4, somnmf::Resample::Poisson});
  Shelf shelf;
  SECTION("resumed") {
    Options one_thread;
    one_thread.threads = 1;
    const auto soon = [](const somnmf::Tally& tally) { return tally.finished < 7; };
    CHECK(agree(shelf.ensemble(), one_thread, soon).cancelled);
    CHECK(shelf.saved == 1 + 6);  // The seventh fit was the consensus at rank 2.
  }
  SECTION("split") {
    for (const int part : {3, 1, 2}) {
      const std::size_t before = shelf.saved;
      const Consensus made = agree(shelf.ensemble(part, 3));
      CHECK((made.fits.empty() && !made.cancelled));
      CHECK(shelf.saved - before >= 4);
    }
    CHECK(shelf.saved == 1 + 2 * (4 + 3));
  }
  const Consensus merged = agree(shelf.ensemble());
  CHECK(shelf.saved == shelf.held.size());
  REQUIRE(merged.fits.size() == 2);
  for (std::size_t k = 0; k < 2; ++k) {
    CHECK(same_bits(merged.fits[k].fit, whole.fits[k].fit));
    CHECK(merged.fits[k].w_high == whole.fits[k].w_high);
    CHECK(merged.fits[k].stability == whole.fits[k].stability);
    CHECK(merged.held_out.scores[k].score == whole.held_out.scores[k].score);
  }
}

TEST_CASE("pieces of another consensus, and damaged ones, are refused") {
  Shelf shelf;
  agree(shelf.ensemble(1, 3));
  const auto refusal = ContainsSubstring("other data or other options");
  Matrix V = counts(20, 24);
  V(3, 4) += 1;
  CHECK_THROWS_WITH(agree(shelf.ensemble(), {}, {}, V), refusal);
  std::vector<Options> others(3);
  others[0].seed = 1;
  others[1].penalty_h.l1 = 1e-9;
  others[2].tolerance = 1e-2;
  for (const Options& options : others)
    CHECK_THROWS_WITH(agree(shelf.ensemble(), options), refusal);
  Ensemble plain = shelf.ensemble();
  plain.resample = somnmf::Resample::None;
  CHECK_THROWS_WITH(agree(plain), refusal);

  std::vector<double>& piece = shelf.held.at("rank2-run1");
  piece.back() += 1;
  CHECK_THROWS_WITH(agree(shelf.ensemble()), ContainsSubstring("rank2-run1 is damaged"));
  piece.resize(2);
  CHECK_THROWS_WITH(agree(shelf.ensemble()), ContainsSubstring("damaged"));
  piece.front() = 2;
  CHECK_THROWS_WITH(agree(shelf.ensemble()), ContainsSubstring("upgrade"));
  CHECK_THROWS_WITH(agree(shelf.ensemble(4, 3)), ContainsSubstring("`part` is 4"));
}

}  // namespace
}  // namespace test::pieces
