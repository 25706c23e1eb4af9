// Built from the headers alone, with -ffast-math and EIGEN_DEFAULT_TO_ROW_MAJOR.
#include <cstring>
#include <somnmf/io/read_delimited.hpp>
#include <somnmf/io/read_npy.hpp>
#include <somnmf/io/write_csv.hpp>
#include <somnmf/io/write_npy.hpp>
#include <somnmf/somnmf.hpp>
#include <sstream>

#include "support/catch.hpp"

namespace {

using Eigen::MatrixXd;
using somnmf::detail::infinity;
using somnmf::detail::not_a_number;

static_assert(MatrixXd::IsRowMajor && __FINITE_MATH_ONLY__);

const MatrixXd kW = MatrixXd::Random(40, 3).array().square() + 0.01;
const MatrixXd kH = MatrixXd::Random(3, 50).array().square() + 0.01;
const MatrixXd kV = kW.lazyProduct(kH);

template <class Fit>
double error_of(const Fit& fit) {
  return (kV - fit.W.lazyProduct(fit.H)).norm() / kV.norm();
}

MatrixXd spoiled(int count, double value) {
  MatrixXd V = kV;
  for (int k = 0; k < count; ++k) V(k, 49 - k) = value;
  return V;
}

MatrixXd values_of(const somnmf::io::Table<double>& table) {
  return std::get<somnmf::io::Dense<double>>(table.values);
}

}  // namespace

TEST_CASE("The factors have the loss that is reported") {
  somnmf::Options options;
  somnmf::Factors seen;
  options.callback = [&seen](const somnmf::Progress& now) {
    seen = now.factors();
    return true;
  };
  const auto fit = somnmf::factorize(kV, 3, options);
  CHECK(error_of(fit) < 0.01);
  CHECK(error_of(seen) < 0.01);
  CHECK(fit.loss == Approx((kV - fit.W.lazyProduct(fit.H)).squaredNorm() / 2).margin(1e-12));
  for (const double beta : {0.0, 0.5, 1.0, 1.5}) {
    CHECK(error_of(somnmf::factorize(kV, 3, somnmf::BetaDivergence{beta})) < 0.02);
  }
}

TEST_CASE("Given factors are read in their order") {
  CHECK(somnmf::solve_h(kV, kW).H.isApprox(kH, 1e-4));
  CHECK(somnmf::solve_w(kV, kH).W.isApprox(kW, 1e-4));
  somnmf::Options options;
  options.w0 = kW;
  options.h0 = kH;
  options.max_iterations = 0;
  CHECK(error_of(somnmf::factorize(kV, 3, options)) < 1e-9);
}

TEST_CASE("NaN is missing or refused") {
  const MatrixXd V = spoiled(40, not_a_number<double>());
  somnmf::Options options;
  options.missing = somnmf::Missing::Nan;
  CHECK(error_of(somnmf::factorize(V, 3, options)) < 0.01);
  Eigen::SparseMatrix<double> S = kV.sparseView();
  S.coeffRef(3, 4) = not_a_number<double>();
  CHECK(error_of(somnmf::factorize(S, 3, options)) < 0.01);
  CHECK_THROWS_WITH(somnmf::factorize(V, 3), ContainsSubstring("is NaN"));
  CHECK_THROWS_WITH(somnmf::factorize(S, 3), ContainsSubstring("is NaN"));
  CHECK(somnmf::select_rank(kV, {1, 2, 3}).suggested_rank == 3);
}

TEST_CASE("What is not finite is refused, wherever it stands") {
  const double bad = GENERATE(0, 1) == 0 ? not_a_number<double>() : infinity<double>();
  const auto refused = [](const auto& V, const somnmf::Options& options) {
    CHECK_THROWS_AS(somnmf::factorize(V, 3, options), std::invalid_argument);
  };
  refused(spoiled(1, bad), {});
  refused(somnmf::weighted(kV, spoiled(1, bad)), {});
  somnmf::Options options[4];
  options[0].tolerance = bad;
  options[1].penalty_h.l1 = bad;
  options[2].step = bad;
  options[3].w0 = spoiled(1, bad).rightCols(3);
  for (const somnmf::Options& each : options) refused(kV, each);
  CHECK_THROWS_AS(somnmf::factorize(kV, 3, somnmf::BetaDivergence{bad}), std::invalid_argument);
}

TEST_CASE("Files keep their order, their bits and their gaps") {
  namespace io = somnmf::io;
  MatrixXd small(2, 3);
  small << 1, 2, 3, 4, 5, 6;
  std::stringstream npy;
  io::write_npy(npy, small);
  const bool by_columns = npy.str().find("'fortran_order': True") != std::string::npos;
  double last[2];
  std::memcpy(last, npy.str().data() + npy.str().size() - sizeof last, sizeof last);
  CHECK(last[0] == (by_columns ? 3 : 5));
  CHECK(values_of(io::read_npy<double>(npy)) == small);

  std::stringstream csv;
  io::write_csv(csv, kV);
  CHECK(values_of(io::read_delimited<double>(csv)) == kV);

  io::ReadOptions options;
  options.missing = true;
  std::stringstream gaps("1,2,3\n4,NA,6\n7,8,9\n");
  const MatrixXd read = values_of(io::read_delimited<double>(gaps, options));
  CHECK(somnmf::detail::is_nan(read(1, 1)));
  CHECK(read(1, 2) == 6);
  std::stringstream refused("1,2,3\n4,NA,6\n7,8,9\n");
  CHECK_THROWS_WITH(io::read_delimited<double>(refused), ContainsSubstring("missing"));
}
