// Sparse counts in their compact form, and blocks that are kept, against dense storage.
#include <cmath>

#include "somnmf/somnmf.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

using SparseCounts = Eigen::SparseMatrix<double>;

/// Small counts, among values that the compact form cannot hold, with a full and an empty line.
Matrix mixed_counts(int rows, int columns, double density) {
  Random random(static_cast<std::uint64_t>(rows));
  Matrix V = random.matrix(rows, columns, 0.01, 4).array().ceil();
  for (const double odd : {31.0, 32.0, 0.5, 2.25, 70000.0}) {
    for (int k = 0; k < 50; ++k)
      V(random.integer(0, rows - 1), random.integer(0, columns - 1)) = odd;
  }
  V = V.cwiseProduct(random.mask(rows, columns, density));
  V.row(rows - 1).setConstant(3);
  V.col(columns - 1).setConstant(40);
  V.row(1).setZero();
  V.col(1).setZero();
  return V;
}

/// Blocks of 64 columns that count their loads.
somnmf::ColumnBlocks<SparseCounts> counted_blocks(const SparseCounts& V, Eigen::Index keep_bytes,
                                                  int& loads) {
  const auto load = [&V, &loads](Eigen::Index first, Eigen::Index count) {
    ++loads;
    return SparseCounts(V.middleCols(first, count));
  };
  return {V.rows(), V.cols(), 64, load, keep_bytes};
}

TEST_CASE("only the whole numbers from 1 to 31 are held as counts") {
  const auto check = [](double v, unsigned expected) {
    CAPTURE(v);
    CHECK(somnmf::detail::small_count(v) == expected);
    CHECK(somnmf::detail::small_count(static_cast<float>(v)) == expected);
  };
  for (int sixteenths = -640; sixteenths <= 640; ++sixteenths) {
    const bool is_count = sixteenths % 16 == 0 && sixteenths > 0 && sixteenths < 32 * 16;
    check(sixteenths / 16.0, is_count ? sixteenths / 16 : 0);
  }
  for (const double v : {1.000001, 30.99999, 1e-40, 0x1p32, 0x1p127, HUGE_VAL, std::nan("")}) {
    check(v, 0);
  }
}

TEST_CASE("counts in no order within their lines give the fit of sorted ones") {
  const SparseCounts sorted = mixed_counts(4200, 70, 0.1).sparseView();
  SparseCounts shuffled = sorted;
  Random random(2);
  for (int j = 0; j < shuffled.cols(); ++j) {
    const int first = shuffled.outerIndexPtr()[j];
    for (int at = first; at < shuffled.outerIndexPtr()[j + 1]; ++at) {
      const int other = random.integer(first, at);
      std::swap(shuffled.innerIndexPtr()[at], shuffled.innerIndexPtr()[other]);
      std::swap(shuffled.valuePtr()[at], shuffled.valuePtr()[other]);
    }
  }
  const auto fit = [](const SparseCounts& V) {
    return somnmf::factorize(V, 3, somnmf::KullbackLeibler{}, iterations(2));
  };
  CHECK(distance(model(fit(shuffled)), model(fit(sorted))) < 1e-10);
}

TEST_CASE("counts that span several slices give the fit of the dense matrix, on any threads") {
  for (const double density : {0.1, 0.002}) {
    const Matrix tall = mixed_counts(4200, 70, density);
    for (const Matrix& V : {tall, Matrix(tall.transpose())}) {
      for (const Setup& dense : {Setup{1, "quasi-newton"}, Setup{1, "newton"}, Setup{1, "ccd"},
                                 Setup{1, "msom"}.in_float(), Setup{1.5, "mu"}}) {
        CAPTURE(density, V.rows(), dense);
        Setup packed = dense;
        packed.sparse = true;
        Options options = iterations(1);
        options.inner = 1;
        options.threads = 1;
        const Fit expected = dense.factorize(V, 3, options);
        const Fit fit = packed.factorize(V, 3, options);
        // CCD keeps its model by subtraction, which leaves noise where a step ends on the floor.
        const double tolerance = dense.single ? 1e-3 : (dense.solver == "ccd" ? 1e-4 : 1e-9);
        CHECK(distance(model(fit), model(expected)) < tolerance);
        CHECK(fit.loss == Approx(expected.loss).epsilon(tolerance));
        options.threads = 3;
        CHECK(same_bits(packed.factorize(V, 3, options), fit));
      }
    }
  }
}

TEST_CASE("kept blocks are loaded once, and give the fit of those that are not") {
  SparseCounts V = mixed_counts(300, 200, 0.3).sparseView();
  V.coeffRef(5, 7) = 0;
  for (const auto missing :
       {somnmf::Missing::None, somnmf::Missing::Nan, somnmf::Missing::Unstored}) {
    if (missing == somnmf::Missing::Nan) V.coeffRef(9, 130) = NAN;
    for (const Setup& setup : {Setup{2, "hals"}, Setup{1, "mu"}, Setup{1, "auto"}}) {
      CAPTURE(missing, setup);
      // Ten iterations let `auto` draft in float, from the same blocks.
      Options options = iterations(setup.solver == "auto" ? 10 : 2);
      options.missing = missing;
      int loads[3] = {};
      const auto fit = [&](Eigen::Index keep_bytes, int& count) {
        return somnmf::factorize(counted_blocks(V, keep_bytes, count), 3,
                                 somnmf::BetaDivergence{setup.beta},
                                 somnmf::NamedSolver{setup.solver}, options);
      };
      const double loss = fit(0, loads[0]).loss;
      const double tolerance = setup.solver == "auto" ? 1e-3 : 1e-10;
      CHECK(fit(100000, loads[1]).loss == Approx(loss).epsilon(tolerance));
      CHECK(fit(1 << 20, loads[2]).loss == Approx(loss).epsilon(tolerance));
      CHECK(loads[0] > loads[1]);
      CHECK(loads[1] > loads[2]);
      CHECK(loads[2] == 4);
    }
  }
}

TEST_CASE("any columns of kept blocks are read back exactly, and in under 5 bytes a count") {
  const Matrix V = mixed_counts(2500, 200, 0.2);
  const SparseCounts S = V.sparseView();
  int loads = 0;
  const auto blocks = counted_blocks(S, 1 << 30, loads);
  const auto source = somnmf::detail::source_of(blocks, {});
  source.for_each_block([&](Eigen::Index first, Eigen::Index count) { source.load(first, count); });
  for (const auto& [first, count] : {std::pair{0, 200}, {63, 2}, {199, 1}, {30, 140}}) {
    const auto view = source.load(first, count).values;
    Matrix read = Matrix::Zero(V.rows(), count);
    for (int j = 0; j < count; ++j) {
      CHECK(view.size(j) == S.col(first + j).nonZeros());
      view.for_each_in(j, [&](Eigen::Index i, double v) { read(i, j) = v; });
    }
    CHECK(read == V.middleCols(first, count));
  }
  std::vector<char> chosen(140);
  chosen[0] = chosen[139] = 1;
  const auto some = source.load_chosen(30, 140, chosen.data()).values;
  for (int j = 0; j < 140; ++j) {
    CHECK(some.size(j) == (chosen[j] ? S.col(30 + j).nonZeros() : 0));
    some.for_each_in(j, [&](Eigen::Index i, double v) { CHECK(v == V(i, 30 + j)); });
  }
  CHECK(loads == 4);

  const SparseCounts square = mixed_counts(600, 600, 0.3).sparseView();
  auto whole = counted_blocks(square, 5 * square.nonZeros(), loads = 0);
  whole.block_columns = 640;
  somnmf::factorize(whole, 2, somnmf::KullbackLeibler{}, iterations(1));
  CHECK(loads == 1);
}

TEST_CASE("the work in double takes over the buckets made in float, unless they are rounded") {
  namespace detail = somnmf::detail;
  for (const double odd : {0.25, 0.1}) {
    SparseCounts V = mixed_counts(100, 200, 0.3).sparseView();
    V.coeffRef(4, 4) = odd;
    const auto source = detail::source_of(V, {});
    const detail::Team team(1, somnmf::InstructionSet::Best);
    detail::Packing packing;
    packing.implicit_zeros = true;
    detail::pack_sparse(team, detail::narrow_source(source).load(0, 200), packing);
    CHECK(static_cast<bool>((*source.load(0, 200).buckets)[detail::kSideH]) == (odd == 0.25));

    const Fit fit = Setup{1, "auto", true}.factorize(Matrix(V), 3, iterations(10));
    CHECK(fit.loss == Approx(plain::Problem{Matrix(V), 1}.loss(fit.W, fit.H)).epsilon(1e-12));
  }
}

TEST_CASE("blocks are kept only in units whose squares hold, and bad ones are still reported") {
  SparseCounts V = mixed_counts(100, 200, 0.3).sparseView();
  int loads = 0;
  const Matrix H = somnmf::factorize(V, 2, iterations(2)).H;
  for (const double unit : {0x1p-600, 0x1p600}) {
    const SparseCounts scaled = unit * V;
    const Matrix found =
        somnmf::factorize(counted_blocks(scaled, 1 << 20, loads), 2, iterations(2)).H;
    CHECK(distance(found / found.maxCoeff(), H / H.maxCoeff()) < 1e-8);
  }
  V.coeffRef(2, 133) = -1;
  CHECK_THROWS_WITH(
      somnmf::factorize(counted_blocks(V, 1 << 20, loads), 2, somnmf::KullbackLeibler{}),
      ContainsSubstring("row 2, column 133"));
}

}  // namespace
}  // namespace test
