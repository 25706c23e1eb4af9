// Sparse assignment, and found components as mixtures of known ones.
#include <cmath>
#include <somnmf/assign.hpp>

#include "support/catch.hpp"
#include "support/setups.hpp"

namespace test {
namespace {

using somnmf::Assignment;
using somnmf::AssignOptions;

/// A catalogue of 20 signatures, of which each sample has three.
struct Tumours {
  explicit Tumours(int samples, double mutations = 3000) : H(Matrix::Zero(20, samples)) {
    W = random.matrix(96, 20, 0.2, 1).array().pow(6);
    W.array().rowwise() /= W.colwise().sum().array();
    for (int j = 0; j < samples; ++j) {
      for (int k = 0; k < 3; ++k) H((j + 7 * k) % 20, j) = mutations * random.uniform(0.2, 0.5);
    }
    V = random.poisson(product(W, H));
  }

  /// Entries that are zero in just one of H and `found`.
  Eigen::Index wrong(const Matrix& found) const {
    return ((found.array() > 0) != (H.array() > 0)).count();
  }

  Random random{21};
  Matrix W, H, V;
};

TEST_CASE("assignment finds the planted signatures, and fits them by maximum likelihood") {
  const Tumours cohort(20);
  const Assignment found = somnmf::assign(cohort.V, cohort.W);
  CHECK(found.beta == 1);
  CHECK(cohort.wrong(found.H) <= 1);
  CHECK(distance(found.H, cohort.H) < 0.08);
  const plain::Problem problem{cohort.V, 1};
  CHECK(found.loss == Approx(problem.loss(cohort.W, found.H)));
  CHECK(problem.gradient(cohort.W, found.H).cwiseProduct(found.H).cwiseAbs().maxCoeff() < 1e-3);
  CHECK((found.done == 20 && found.unexplained.empty() && found.unconverged.empty()));
  CHECK(found.lower.size() == 0);
}

TEST_CASE("assignment gauges the noise of spectra, in any units") {
  const double beta = GENERATE(2.0, 1.0, 0.0);
  Tumours cohort(10);
  const Matrix clean = product(cohort.W, cohort.H);
  const Matrix noise = cohort.random.matrix(96, 10, -0.2, 0.2);
  const Matrix V = clean.array() + noise.array() * clean.array().pow(1 - beta / 2);
  const somnmf::BetaDivergence loss{beta};
  const Assignment found = somnmf::assign(V, cohort.W, loss);
  CHECK(cohort.wrong(found.H) == 0);
  for (const double unit : {1e-150, 1e150}) {
    CHECK(distance(somnmf::assign(Matrix(V * unit), cohort.W, loss).H / unit, found.H) < 1e-6);
  }
  const Matrix exact = somnmf::assign(clean, cohort.W, loss).H;
  CHECK((cohort.wrong(exact) == 0 && distance(exact, cohort.H) < 1e-8));
}

TEST_CASE("a kept component is free, and no strictness is a plain fit") {
  const Tumours cohort(20, 300);
  AssignOptions options;
  options.keep = {3};
  const Matrix H = somnmf::assign(cohort.V, cohort.W, options).H;
  const plain::Problem problem{cohort.V, 1};
  CHECK(problem.gradient(cohort.W, H).row(3).minCoeff() > -1e-6);
  CHECK((H.row(3).array() > 0).count() > (cohort.H.row(3).array() > 0).count());
  options.strictness = 0;
  CHECK(plain::violation(problem, cohort.W, somnmf::assign(cohort.V, cohort.W, options).H) < 1e-6);
}

TEST_CASE("a sample's assignment depends on no other sample, storage or thread count") {
  const Tumours cohort(8, 200);
  AssignOptions options;
  options.bootstraps = 5;
  options.threads = 1;
  const Assignment all = somnmf::assign(cohort.V, cohort.W, options);
  options.threads = 3;
  const Assignment some = somnmf::assign(sparse(cohort.V.rightCols(5)), cohort.W, options);
  CHECK(some.H == all.H.rightCols(5));
  CHECK(some.upper == all.upper.rightCols(5));
}

TEST_CASE("assignment ignores what is hidden, and takes empty samples") {
  Tumours cohort(4);
  cohort.V.col(2).setZero();
  Matrix mask = Matrix::Ones(96, 4);
  mask.bottomRows(20).setZero();
  mask.col(3).setZero();
  const Matrix V = (mask.array() > 0).select(cohort.V, std::nan(""));
  AssignOptions options;
  options.bootstraps = 3;
  const Assignment masked = somnmf::assign(somnmf::weighted(V, mask), cohort.W, options);
  CHECK_THROWS_WITH(somnmf::assign(V, cohort.W), ContainsSubstring("V at row 76, column 0"));
  options.missing = somnmf::Missing::Nan;
  CHECK(somnmf::assign(V, cohort.W, options).H == masked.H);
  const Matrix cut =
      somnmf::assign(Matrix(cohort.V.topLeftCorner(76, 2)), Matrix(cohort.W.topRows(76))).H;
  CHECK(distance(masked.H.leftCols(2), cut) < 1e-6);
  CHECK((masked.upper.rightCols(2).isZero(0) && masked.misfit.tail(2).isZero(0)));
}

TEST_CASE("the intervals cover the truth, and the frequencies tell it") {
  const bool gaussian = GENERATE(false, true);
  Tumours cohort(20);
  if (gaussian) cohort.V = product(cohort.W, cohort.H) + cohort.random.matrix(96, 20, -8, 8);
  AssignOptions options;
  options.bootstraps = 39;
  const Assignment found = somnmf::assign(cohort.V, cohort.W, options);
  const auto truth = cohort.H.array();
  CHECK((truth > 0 && found.lower.array() <= truth && truth <= found.upper.array()).count() >= 53);
  CHECK((truth > 0).select(found.upper - found.lower, 0).sum() < 0.35 * truth.sum());
  CHECK(cohort.wrong((found.frequency.array() - 0.75).max(0)) == 0);
}

TEST_CASE("a sample that the catalogue does not explain is flagged") {
  Tumours cohort(6);
  cohort.V.col(1) += cohort.random.poisson(200 * cohort.random.matrix(96, 1).array().pow(9));
  cohort.W.row(0).setZero();
  cohort.V.row(0).setZero();
  cohort.V(0, 4) = 500;
  const Assignment found = somnmf::assign(cohort.V, cohort.W);
  CHECK(found.unexplained == std::vector<Eigen::Index>{1, 4});
  CHECK(distance(found.H.col(4), cohort.H.col(4)) < 0.1);
}

TEST_CASE("assignment can be cancelled, and refuses misuse") {
  const Matrix V = Matrix::Ones(3, 600);
  const Matrix W = Matrix::Ones(3, 1);
  AssignOptions options;
  options.threads = 1;
  options.callback = [](Eigen::Index) { return false; };
  const Assignment part = somnmf::assign(V, W, options);
  CHECK((part.done < 600 && part.H.sum() == Approx(static_cast<double>(part.done))));
  CHECK_THROWS_WITH(somnmf::assign(V, Matrix(W.topRows(2))), ContainsSubstring("the 2 rows of W"));
  options.keep = {1};
  CHECK_THROWS_WITH(somnmf::assign(V, W, options), ContainsSubstring("keep holds 1"));
}

TEST_CASE("a blend is explained by its references, with their shares") {
  Tumours known(1);
  Matrix found = Matrix::Zero(96, 3);
  found.col(0) = 3 * known.W.col(2) + 7 * known.W.col(11);
  found.col(1) = known.W.col(5).cwiseProduct(known.random.matrix(96, 1, 0.9, 1.1));
  const auto mixtures = somnmf::explain_components(found, 5 * known.W);
  REQUIRE((mixtures[0].parts.size() == 2 && mixtures[1].parts.size() == 1));
  CHECK((mixtures[0].parts[0].reference == 11 && mixtures[0].parts[1].reference == 2));
  CHECK(mixtures[0].parts[0].share == Approx(0.7));
  CHECK(mixtures[1].cosine == Approx(found.col(1).normalized().dot(known.W.col(5).normalized())));
  CHECK(mixtures[2].parts.empty());
}

}  // namespace
}  // namespace test
