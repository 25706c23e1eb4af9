// The turns by which a default fit judges whether its components have settled.
#include "somnmf/strategy/path.hpp"

#include <cmath>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// Three components, of which each has one direction in a plane.
class Dials {
 public:
  explicit Dials(const somnmf::detail::Precision& precision) : precision_(precision) {}

  /// Component r points at `angles[r]` in W and at half of that in H, and has this size.
  somnmf::detail::Pair at(const std::vector<double>& angles, double size = 1) {
    somnmf::detail::Pair x;
    for (const int side : {0, 1}) {
      const auto factor = pool_.lend(team_, nullptr, precision_, 3, 300);
      factor->fill(nullptr, [&](Eigen::Index r, Eigen::Index column, double) {
        const double angle = angles[r] * (side + 1) / 2;
        return size * (column % 2 == 0 ? std::cos(angle) : std::sin(angle));
      });
      x[side] = factor;
    }
    return x;
  }

 private:
  const somnmf::detail::Precision& precision_;
  somnmf::detail::Team team_{1, somnmf::InstructionSet::Best};
  somnmf::detail::FactorPool pool_;
};

TEST_CASE("a turn is measured to a few digits even where float's cosine would be one") {
  namespace detail = somnmf::detail;
  for (const auto* precision : {&detail::kPrecision<float>, &detail::kPrecision<double>}) {
    Dials dials(*precision);
    const auto turns = detail::turns_between(dials.at({1, 1, 0.2}), dials.at({1.0001, 1, 1.4}));
    CHECK(turns[0] == 0);
    CHECK(turns[1] == Approx(1e-4).epsilon(0.01));
    CHECK(turns[2] == Approx(1.2).epsilon(1e-5));
    CHECK(detail::turns_between(dials.at({1, 1, 1}), dials.at({1, 1, 1}, 1.01)).back() < 1e-4);
    CHECK(detail::turns_between(dials.at({1, 1, 1}), dials.at({1, 1, 1}, 0)).back() == 0);
  }
}

TEST_CASE("a path counts a turn and its way back, and gives whole stretches") {
  Dials dials(somnmf::detail::kPrecision<double>);
  somnmf::detail::Path path;
  path.resume_at(dials.at({0, 0, 0}));
  path.extend(dials.at({0.3, 0.1, 0}), 1);
  path.extend(dials.at({0, 0.1, 0}), 3);
  path.extend(dials.at({0.01, 0.12, 0.05}), 6);
  CHECK(path.whole().largest == Approx(0.65));
  CHECK(path.whole().median == Approx(0.12));
  CHECK(path.recent(1).largest == Approx(0.05));
  CHECK(path.recent(4).iterations == 5);
  CHECK(path.recent(2, 3).largest == Approx(0.3));
  CHECK(path.recent(99).iterations == 6);
}

}  // namespace
}  // namespace test
