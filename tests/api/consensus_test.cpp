// Consensus, and the statistics behind it against plain transcriptions.
#include <algorithm>
#include <cmath>

#include "../../bench/simulated.hpp"
#include "somnmf/sets/unimodal.hpp"
#include "somnmf/somnmf.hpp"
#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

using somnmf::consensus;
using somnmf::Resample;
namespace analysis = somnmf::detail::analysis;

const somnmf::BetaDivergence kPoissonLoss{1};

double least_cosine(const Matrix& W, const Matrix& truth) {
  double least = 1;
  for (const auto& match : somnmf::match_components(W, truth))
    least = std::min(least, match.cosine);
  return least;
}

TEST_CASE("consensus finds the signatures of a catalogue, and their number") {
  const auto data = simulated::catalogue(simulated::Random(1), 3, 30);
  for (const Resample resample : {Resample::None, Resample::Auto, Resample::Columns}) {
    CAPTURE(resample);
    const auto agreed = consensus(data.V, {4, 2, 3}, kPoissonLoss, {}, {6, resample});
    REQUIRE(agreed.suggested_rank == 3);
    CHECK(agreed.resample == (resample == Resample::Auto ? Resample::Poisson : resample));
    const somnmf::ConsensusFit& found = agreed.suggested();
    CHECK(least_cosine(found.fit.W, data.W) > 0.97);
    CHECK(analysis::least_stability(found) > 0.9);
    CHECK(analysis::least_stability(agreed.fits[2]) < 0.5);
    CHECK(distance(found.fit.W.colwise().sum(), Matrix::Ones(1, 3)) < 1e-12);
    CHECK(found.fit.loss == Approx(somnmf::solve_h(data.V, found.fit.W, kPoissonLoss).loss));
    const std::vector<double> shares = somnmf::explained_shares(found.fit);
    CHECK(std::is_sorted(shares.rbegin(), shares.rend()));
    CHECK((found.w_low.array() <= found.fit.W.array()).all());
    CHECK((found.w_high.array() >= found.fit.W.array()).all());
  }
}

TEST_CASE("resampled intervals hold most of the true entries, and are narrow") {
  Random random(41);
  const Matrix truth = Eigen::VectorXd::LinSpaced(200, 1, 200) / 20100;
  const Matrix V = random.poisson(product(truth, Matrix::Constant(1, 10, 5000)));
  const auto found = consensus(V, {1}, kPoissonLoss, {}, {100, Resample::Poisson}).suggested();
  const auto inside =
      (found.w_low.array() <= truth.array() && truth.array() <= found.w_high.array());
  CHECK(inside.count() > 175);
  // A row's total is Poisson.
  const Matrix width = 2 * 1.96 * (truth / 50000).cwiseSqrt();
  CHECK((found.w_high - found.w_low).sum() == Approx(width.sum()).epsilon(0.1));
}

TEST_CASE("consensus takes sparse, weighted and float data, known components and penalties") {
  const auto data = simulated::catalogue(simulated::Random(2), 3, 24);
  const Matrix mask = Random(42).mask(96, 24, 0.9);
  const Matrix spoiled = (mask.array() > 0).select(data.V, NAN);
  Options options;
  const auto fit = [&](const auto& V) {
    return consensus(V, {3}, kPoissonLoss, options, {3, Resample::Auto}).suggested().fit;
  };
  CHECK(least_cosine(fit(sparse(data.V)).W, data.W) > 0.97);
  CHECK(least_cosine(fit(data.V.cast<float>()).W, data.W) > 0.97);
  CHECK(least_cosine(fit(somnmf::weighted(spoiled, mask)).W, data.W) > 0.97);

  options.penalty_h.l1 = 0.01;
  CHECK(fit(data.V).objective ==
        Approx(somnmf::factorize(data.V, 3, kPoissonLoss, options).objective).epsilon(0.2));
  options = {};
  options.w0 = 7 * data.W.leftCols(1);
  options.fixed_w = {0};
  const Fit known = fit(data.V);
  CHECK(known.W.col(0) == options.w0);
  CHECK(least_cosine(known.W, data.W) > 0.97);
}

TEST_CASE("with uncertainties, a consensus does not depend on the rows' units, and fits well") {
  Random random(46);
  const Matrix clean = random.parts(12, 80, 3);
  const Matrix sigma = 0.1 * clean.array() + 0.02 * clean.mean();
  const Matrix V = clean + sigma.cwiseProduct(random.matrix(12, 80, -1.7, 1.7));
  const auto agreed = [&](const Eigen::VectorXd& units) {
    const Matrix values = units.asDiagonal() * V;
    const Matrix weights = somnmf::uncertainty_weights(Matrix(units.asDiagonal() * sigma));
    const auto data = somnmf::weighted(values, weights);
    const auto found = consensus(data, {3}, Options{}, {6}).suggested();
    CHECK(found.fit.loss < 1.02 * somnmf::factorize(data, 3).loss);
    return std::pair(analysis::least_stability(found),
                     Matrix(units.cwiseInverse().asDiagonal() * found.fit.W));
  };
  const auto [stability, W] = agreed(Eigen::VectorXd::Ones(12));
  const auto [other_stability, other_w] = agreed(Eigen::ArrayXd::LinSpaced(12, -6, 6).exp());
  CHECK(other_stability == Approx(stability).margin(0.05));
  CHECK(least_cosine(other_w, W) > 0.995);
}

TEST_CASE("consensus keeps known entries and sets, and resamples no columns that have a place") {
  const Matrix V = counts(20, 24);
  Options options;
  options.known_w = Matrix::Constant(20, 3, NAN);
  options.known_w(0, 2) = 5;
  options.known_w(1, 0) = 0;
  const auto found = consensus(V, {3}, options, {3, Resample::Columns}).suggested();
  CHECK((found.fit.W(0, 2) == 5 && found.w_low(0, 2) == 5 && found.w_high(1, 0) == 0));
  options = {};
  options.set_h = std::make_shared<somnmf::Unimodal>();
  CHECK(is_unimodal(consensus(V, {2}, options, {3}).suggested().fit.H.transpose()));
  CHECK_THROWS_WITH(consensus(V, {2}, options, {3, Resample::Blocks}),
                    ContainsSubstring("cannot be resampled"));
}

TEST_CASE("a block bootstrap draws runs of neighbours, as long as their correlation asks") {
  Random random(47);
  Matrix series = random.matrix(30, 1000, -1, 1);
  const auto plan = [&](int size) {
    const auto entries = analysis::entries_of(series, somnmf::Missing::None);
    return analysis::plan_resampling(Resample::Blocks, size, entries, 2);
  };
  CHECK(plan(0).block_size == 1);
  for (Eigen::Index j = 1; j < series.cols(); ++j) series.col(j) += 0.8 * series.col(j - 1);
  // (6 N)^(1/3) (ρ / (1 − ρ²))^(2/3), the best length for the variance of a mean.
  CHECK(plan(0).block_size == Approx(30.9).margin(2));
  CHECK_THROWS_WITH(plan(501), ContainsSubstring("half of the columns"));

  std::vector<Eigen::Index> origins;
  analysis::resampled(analysis::entries_of(series, somnmf::Missing::None), plan(7), 0, origins);
  int jumps = 0;
  for (std::size_t j = 1; j < origins.size(); ++j) {
    if (origins[j] == (origins[j - 1] + 1) % 1000) continue;
    CHECK(j % 7 == 0);
    ++jumps;
  }
  CHECK(jumps > 135);
}

TEST_CASE("held-out columns of a large sparse V find its rank") {
  Random random(48);
  const Sparse V = sparse(random.poisson(2 * random.parts(200, 500, 4)));
  const auto entries = analysis::entries_of(V, somnmf::Missing::None);
  REQUIRE(analysis::ColumnSplit<analysis::Subject>::suits(entries, analysis::margins_of(entries),
                                                          0.1, {}));
  const somnmf::BetaDivergence loss{GENERATE(2.0, 1.0)};
  CHECK(somnmf::select_rank(V, {3, 4, 5}, loss, Options{}, {0.1, 2}).suggested_rank == 4);
}

TEST_CASE("consensus refuses what it cannot do") {
  const Matrix V = exact_product();
  CHECK_THROWS_WITH(consensus(V, {}), ContainsSubstring("ranks"));
  CHECK_THROWS_WITH(consensus(V, {2, 16}), ContainsSubstring("15"));
  CHECK_THROWS_WITH(consensus(V, {2}, Options{}, {1}), ContainsSubstring("2 runs"));
  CHECK_THROWS_WITH(consensus(Matrix(-V), {2}, Options{}, {3, Resample::Poisson}),
                    ContainsSubstring("Poisson"));
  Options options;
  options.start = Start::Spa;
  CHECK_THROWS_WITH(consensus(V, {2}, options), ContainsSubstring("seed"));
  CHECK(consensus(V, {2}, options, {3, Resample::Auto}).resample == Resample::Columns);
}

TEST_CASE("shuffled components are matched, an outlier is dropped, and silhouettes are right") {
  Random random(43);
  const Matrix truth = random.matrix(12, 3, -1, 1).cwiseMax(0);
  std::vector<Matrix> aligned;
  std::vector<Matrix> shuffled;
  for (int run = 0; run < 7; ++run) {
    Matrix W = truth + random.matrix(12, 3, 0, 0.05);
    if (run == 4) W.col(1) += random.matrix(12, 1, 0, 0.8);
    shuffled.emplace_back(12, 3);
    for (int c = 0; c < 3; ++c) shuffled.back().col((c + run) % 3) = (1 + run) * W.col(c);
    aligned.emplace_back(W.colwise().normalized());
  }
  const analysis::Agreement<Matrix> agreement(shuffled, 0);
  CHECK(agreement.typical_runs(0).size() == 7);
  CHECK(agreement.typical_runs(1) == std::vector<std::size_t>{0, 1, 2, 3, 5, 6});
  for (int c = 0; c < 3; ++c) {
    double sum = 0;
    for (const Matrix& own : aligned) {
      Eigen::Vector3d mean = Eigen::Vector3d::Zero();
      for (const Matrix& other : aligned) {
        for (int d = 0; d < 3; ++d)
          mean[d] += (1 - own.col(c).dot(other.col(d))) / (d == c ? 6 : 7);
      }
      const double between = std::min(mean[(c + 1) % 3], mean[(c + 2) % 3]);
      sum += (between - mean[c]) / std::max(between, mean[c]);
    }
    CHECK(agreement.silhouettes()[c] == Approx(sum / 7));
  }
}

/// Joins the closest clusters one pair at a time, and correlates heights and distances.
double plain_cophenetic(const Matrix& apart) {
  std::vector<std::vector<int>> clusters;
  for (int i = 0; i < apart.rows(); ++i) clusters.push_back({i});
  std::vector<double> pairs;
  while (clusters.size() > 1) {
    double least = HUGE_VAL;
    std::size_t a = 0;
    std::size_t b = 0;
    for (std::size_t j = 0; j < clusters.size(); ++j) {
      for (std::size_t i = 0; i < j; ++i) {
        const double mean = apart(clusters[i], clusters[j]).mean();
        if (mean < least) std::tie(least, a, b) = std::tuple(mean, i, j);
      }
    }
    for (const int i : clusters[a]) {
      for (const int j : clusters[b]) pairs.insert(pairs.end(), {least, apart(i, j)});
    }
    clusters[a].insert(clusters[a].end(), clusters[b].begin(), clusters[b].end());
    clusters.erase(clusters.begin() + static_cast<int>(b));
  }
  Matrix both = Matrix::Map(pairs.data(), 2, static_cast<int>(pairs.size()) / 2);
  both.colwise() -= Eigen::VectorXd(both.rowwise().mean());
  return both.row(0).normalized().dot(both.row(1).normalized());
}

TEST_CASE("the cophenetic correlation is that of average linkage") {
  Random random(44);
  for (const int size : {3, 8, 21}) {
    const Matrix half = random.matrix(size, size);
    Matrix apart = half + half.transpose();
    apart.diagonal().setZero();
    CHECK(analysis::cophenetic_correlation(apart) == Approx(plain_cophenetic(apart)));
  }
  const double runs[3][3] = {{0, 0, 1}, {1, 0, 0}, {2, 2, -1}};
  CHECK(analysis::disagreement<Matrix>({runs[0], runs[1], runs[2]}, 3) ==
        Matrix{{0, 1.0 / 3, 1}, {1.0 / 3, 0, 0.5}, {1, 0.5, 0}});
}

TEST_CASE("Poisson draws have Poisson's distribution") {
  constexpr int kDraws = 20000;
  analysis::Draws draws(45);
  for (const double mean : {0.0, 0.3, 9.5, 10.5, 300.0}) {
    std::vector<double> seen(1000);
    for (int k = 0; k < kDraws; ++k) seen.at(static_cast<int>(draws.poisson(mean))) += 1.0 / kDraws;
    double gap = 0;
    double widest = 0;
    double chance = std::exp(-mean);
    for (int count = 0; count < 1000; chance *= mean / ++count) {
      widest = std::max(widest, std::abs(gap += seen[count] - chance));
    }
    CHECK(widest < 1.63 / std::sqrt(kDraws));  // Kolmogorov's test, at 1%.
  }
}

}  // namespace
}  // namespace test
