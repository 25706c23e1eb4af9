#include <Eigen/SparseCore>
#include <somnmf/factorize.hpp>

#include "support/catch.hpp"

namespace {

/// An expression must give the fit that its value gives.
template <class Plain, class Expression>
void check_as_its_value(const Expression& V) {
  somnmf::Options options;
  options.max_iterations = 5;
  const auto fit = somnmf::factorize(V, 2, options);
  const auto expected = somnmf::factorize(Plain(V), 2, options);
  CHECK((fit.W * fit.H).isApprox(expected.W * expected.H, 1e-9));
}

}  // namespace

TEST_CASE("Blocks and views that hide their memory are copied", "[expressions]") {
  using Sparse = Eigen::SparseMatrix<double>;
  const Eigen::MatrixXd V = Eigen::MatrixXd::Random(14, 20).cwiseMax(0);
  Sparse S = V.sparseView();
  const Eigen::Map<Sparse> map(14, 20, S.nonZeros(), S.outerIndexPtr(), S.innerIndexPtr(),
                               S.valuePtr());
  const Eigen::Ref<const Sparse> reference(S);
  check_as_its_value<Sparse>(map.leftCols(9));
  check_as_its_value<Sparse>(map.leftCols(9).transpose());
  check_as_its_value<Sparse>(reference.leftCols(9));
  check_as_its_value<Sparse>(S.transpose().topRows(9));
  check_as_its_value<Sparse>(S.leftCols(9).leftCols(3));
  check_as_its_value<Eigen::MatrixXd>(V(Eigen::indexing::all, Eigen::seq(0, 19, 2)));
  check_as_its_value<Eigen::MatrixXd>(V(Eigen::seq(1, 9), Eigen::seq(2, 11)));
}

TEST_CASE("Those that show it are still read in place", "[expressions]") {
  using somnmf::detail::view_of;
  const Eigen::MatrixXd V = Eigen::MatrixXd::Ones(4, 6);
  const Eigen::SparseMatrix<double> S = V.sparseView();
  CHECK(view_of<double>(V.leftCols(3)).values == V.data());
  CHECK(view_of<double>(V.transpose()).values == V.data());
  CHECK(view_of<double>(V.array()).values == V.data());
  CHECK(view_of<double>(S.leftCols(3)).values == S.valuePtr());
  CHECK(view_of<double>(S.transpose()).values == S.valuePtr());
}
