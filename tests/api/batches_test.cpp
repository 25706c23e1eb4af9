// Components that batches share, beside each batch's own.
#include <somnmf/batches.hpp>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

/// Three types of cells in three batches. Only batch 1 has the last type.
struct Batched {
  Batched() {
    for (int j = 0; j < 90; ++j) {
      batches.push_back(j % 3);
      const double depth = random.uniform(20, 60);
      H(j / 3 % (j % 3 == 1 ? 3 : 2), j) = depth;
      means.col(j) = product(W, H.col(j)) + depth * own.col(j % 3);
    }
    V = random.poisson(means);
  }

  /// Of the columns whose leading component is not the one that is most like their type's.
  int mistyped(const Matrix& found_w, const Matrix& found_h) const {
    int wrong = 0;
    for (Eigen::Index j = 0, type = 0, leader = 0, partner = 0; j < H.cols(); ++j) {
      H.col(j).maxCoeff(&type);
      found_h.col(j).cwiseProduct(found_w.colwise().sum().transpose()).maxCoeff(&leader);
      product(W.colwise().normalized().transpose(), found_w.col(leader)).col(0).maxCoeff(&partner);
      wrong += partner != type ? 1 : 0;
    }
    return wrong;
  }

  Random random{31};
  Matrix W = random.matrix(60, 3, 0, 1).array().pow(6);
  Matrix own = 2 * random.matrix(60, 3, 0, 1).array().pow(6);
  Matrix H = Matrix::Zero(3, 90), means = Matrix::Zero(60, 90), V;
  std::vector<int> batches;
};

TEST_CASE("the shared components follow the types, also one that a single batch has") {
  const somnmf::BetaDivergence loss{GENERATE(2.0, 1.0)};
  const Batched cells;
  const auto fit = somnmf::factorize_batches(sparse(cells.V), 3, cells.batches, loss);
  CHECK(cells.mistyped(fit.W, fit.H) == 0);
  const auto plain_fit = somnmf::factorize(sparse(cells.V), 3, loss);
  CHECK(cells.mistyped(plain_fit.W, plain_fit.H) > 20);

  Matrix W(60, 6), H(6, 90);
  W << fit.W, fit.own.W;
  H << fit.H, fit.own.H;
  CHECK(fit.loss == Approx(plain::Problem{cells.V, loss.beta}.loss(W, H)));
  CHECK((fit.own.H(1, 4) == cells.V.col(4).sum() && fit.own.H(0, 4) == 0));
}

TEST_CASE("new columns are projected, with known batches and with a new one") {
  const somnmf::BetaDivergence loss{GENERATE(2.0, 1.0)};
  const Eigen::Index known = GENERATE(0, 2, 3);
  const Batched cells;
  const auto fit = somnmf::factorize_batches(cells.V, 3, cells.batches, loss);
  const auto again =
      somnmf::solve_h_batches(cells.V, fit.W, fit.own.W.leftCols(known), cells.batches, loss);
  CHECK((again.W == fit.W && again.own.W.leftCols(known) == fit.own.W.leftCols(known)));
  CHECK(again.loss == Approx(fit.loss).epsilon(0.01));
  CHECK(cells.mistyped(again.W, again.H) == 0);
  const auto one = somnmf::solve_h_batches(Matrix(cells.V.col(7)), fit.W, fit.own.W, {1}, loss);
  CHECK(distance(one.H, fit.H.col(7)) < 0.05);
}

TEST_CASE("batches go with known components and hidden entries, and refuse misuse") {
  Batched cells;
  Options options;
  options.w0 = cells.W.col(2);
  options.fixed_w = {0};
  options.missing = somnmf::Missing::Nan;
  cells.V(3, 5) = std::nan("");
  const auto fit = [&](int rank, const std::vector<int>& batches) {
    return somnmf::factorize_batches(cells.V, rank, batches, somnmf::KullbackLeibler{}, options);
  };
  const auto found = fit(3, cells.batches);
  CHECK((found.W.col(0) == cells.W.col(2) && cells.mistyped(found.W, found.H) == 0));
  CHECK_THROWS_WITH(fit(3, {0, 1}), ContainsSubstring("batches has 2 entries"));
  CHECK_THROWS_WITH(fit(3, std::vector<int>(90, -1)), ContainsSubstring("batches holds -1"));
  CHECK_THROWS_WITH(fit(58, cells.batches), ContainsSubstring("with the 3 batches"));
  options.sum_to_one = true;
  CHECK_THROWS_WITH(fit(3, cells.batches), ContainsSubstring("sum_to_one"));
}

}  // namespace
}  // namespace test
