// A program written against 1.0, which uses every public name of that release. It must build and
// pass with every later one, so it is never changed to suit the library.
#include <somnmf/somnmf.hpp>
// The other public headers.
#include <somnmf/io/read_delimited.hpp>
#include <somnmf/io/read_matrix_market.hpp>
#include <somnmf/io/read_npy.hpp>
#include <somnmf/io/write_csv.hpp>
#include <somnmf/io/write_file.hpp>
#include <somnmf/io/write_npy.hpp>
#ifdef WITH_MPI
#include <somnmf/mpi.hpp>
#endif

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

static_assert(SOMNMF_VERSION_MAJOR == 1 && SOMNMF_VERSION_MINOR >= 0 && SOMNMF_VERSION_PATCH >= 0);

#define EXPECT(...) expect(__VA_ARGS__, __LINE__)

namespace {

using namespace somnmf;
using Eigen::MatrixXd;
using Sparse = Eigen::SparseMatrix<double>;  // Without an include of its own.

int failures = 0;

void expect(bool holds, int line) {
  if (holds) return;
  std::cerr << "interface_1_0.cpp:" << line << ": failed\n";
  ++failures;
}

template <class Error, class Call>
bool throws(const Call& call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}

const MatrixXd kW = MatrixXd::Random(12, 2).array().square() + 0.01;
const MatrixXd kH = MatrixXd::Random(2, 70).array().square() + 0.01;
const MatrixXd kV = kW * kH;

/// A fit of rank 1 is far off.
template <class Scalar>
bool fits(const Result<Scalar>& fit) {
  return fit.W.lazyProduct(fit.H).template cast<double>().isApprox(kV, 0.05);
}

/// KL, in a way that takes every operation of a pack.
struct OwnLoss {
  template <class X>
  SOMNMF_INLINE X value(const X& v, const X& y) const {
    return fma(v, log(v / y), y - v);
  }
  template <class X>
  X pull(const X& v, const X& y) const {
    return sqrt(v) * sqrt(v) * reciprocal(y);
  }
  template <class X>
  X push(const X& v, const X& y) const {
    return if_greater(y, -v, exp(X(0)), min(max(expm1(v), X(1)), X(1)));
  }
  template <class X>
  X curvature(const X& v, const X& y) const {
    return v * pow(reciprocal_sqrt(y), X(4));
  }
};

struct OwnMajorant {
  double operator()(double h, double /*size*/) const { return std::sqrt(h); }
};

struct OwnSharedMajorant {
  double operator()(double size) const { return BalancedMajorant{}(size); }
};

void calls_and_inputs() {
  const Options options;
  EXPECT(fits(factorize(kV, 2)) && fits(factorize(kV, 2, options)));
  EXPECT(fits(factorize(kV.cast<float>(), 2, Frobenius{}, options)));
  EXPECT(fits(solve_h(kV, kW)) && fits(solve_h(kV, kW, KullbackLeibler{}, options)));
  EXPECT(fits(solve_w(kV, kH)) && fits(solve_w(kV, kH, KullbackLeibler{}, options)));
  EXPECT(fits(solve_h(kV, kW, Frobenius{}, Hals{}, options)));
  EXPECT(fits(solve_w(kV, kH, Frobenius{}, Hals{}, options)));
  EXPECT(throws<std::invalid_argument>([] { factorize(kV, 0); }));

  EXPECT(fits(factorize(Sparse(kV.sparseView()), 2)));
  const MatrixXd ones = MatrixXd::Ones(12, 70);
  const Weighted<MatrixXd, MatrixXd> both = weighted(kV, ones);
  EXPECT(&both.values == &kV && &both.weights == &ones && fits(factorize(both, 2)));
  const auto load = [](Eigen::Index first, Eigen::Index count) -> MatrixXd {
    return kV.middleCols(first, count);
  };
  const ColumnBlocks<MatrixXd> blocks{12, 70, 64, load};
  EXPECT(blocks.rows == 12 && blocks.columns == 70 && blocks.block_columns == 64 && blocks.load);
  EXPECT(fits(factorize(blocks, 2)));
#ifdef WITH_MPI
  MPI_Init(nullptr, nullptr);
  const mpi::Distributed<MatrixXd> spread = mpi::distributed(MPI_COMM_WORLD, kV);
  EXPECT(spread.communicator == MPI_COMM_WORLD && &spread.local == &kV);
  EXPECT(fits(factorize(spread, 2)));
  MPI_Finalize();
#endif
}

template <class Solver, class Loss = Frobenius>
void solver(const std::string& name, const Loss& loss = {}) {
  const auto fit = factorize(kV, 2, loss, Solver{});
  EXPECT(fits(fit) && fit.solver == name);
  const std::vector<std::string> names = solver_names();
  if (name == "som") return;
  EXPECT(std::count(names.begin(), names.end(), name) == 1);
  EXPECT(factorize(kV, 2, loss, NamedSolver{name}).loss == fit.loss);
}

void losses_and_solvers() {
  EXPECT(fits(factorize(kV, 2, KullbackLeibler{}, Auto{})) && NamedSolver{}.name == "auto");
  EXPECT(fits(factorize(kV, 2, ItakuraSaito{})) && fits(factorize(kV, 2, BetaDivergence{1.5})));
  EXPECT(BetaDivergence{0.5}.beta == 0.5 && fits(factorize(kV, 2, OwnLoss{})));
  static_assert(std::is_same_v<MSom, Som<OnesMajorant>>);
  static_assert(std::is_same_v<MuSom, Som<IterateMajorant>>);
  EXPECT(OnesMajorant{}(2) == 1 && IterateMajorant{}(3, 2) == 3);
  EXPECT(Som<BalancedMajorant>(BalancedMajorant{}).majorant(2) == 0.5);
  solver<MSom>("msom");
  solver<MuSom>("musom");
  solver<Som<BalancedMajorant>>("som");
  solver<Som<OwnMajorant>>("som", KullbackLeibler{});
  solver<Som<OwnSharedMajorant>>("som", OwnLoss{});
  solver<AcceleratedMSom>("accelerated-msom");
  solver<Newton>("newton");
  solver<QuasiNewton>("quasi-newton");
  solver<Mu>("mu");
  solver<MuE>("mue");
  solver<AcceleratedMu>("accelerated-mu");
  solver<Hals>("hals");
  solver<ExtrapolatedHals>("ehals");
  solver<NeNmf>("nenmf");
  solver<Apgd>("apgd");
  solver<Ccd>("ccd", KullbackLeibler{});
}

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"  // Later releases add members.

void options_and_results() {
  Factors seen{kW, kH};
  const auto watch = [&seen](const Progress& now) {
    seen = now.factors();
    EXPECT(now.loss > 0 && now.objective > now.loss && now.seconds >= 0);
    return now.iteration < 3;
  };
  // In the order of the members, as an aggregate.
  // clang-format off
  const Options o{50, 0.0, 0.0, 1e6, watch, Start::Auto, 7, kW, 2 * kH, {0}, {1}, Missing::Nan,
                  Penalty{0.1, 0.2}, Penalty{0.3, 0.4}, 4, 1.5, 1e-12, false, true, false, 2,
                  InstructionSet::Baseline};
  // clang-format on
  EXPECT(o.max_iterations == 50 && o.tolerance == 0.0 && o.target_loss == 0.0);
  EXPECT(o.time_limit == 1e6 && o.callback && o.start == Start::Auto && o.seed == 7);
  EXPECT(o.w0 == kW && o.h0 == 2 * kH && o.fixed_w.at(0) == 0 && o.fixed_h.at(0) == 1);
  EXPECT(o.missing == Missing::Nan && o.penalty_w.l1 == 0.1 && o.penalty_h.l2 == 0.4);
  EXPECT(o.inner == 4 && o.step == 1.5 && o.epsilon == 1e-12 && o.extrapolation == false);
  EXPECT(o.safeguard && !o.scaling && o.threads == 2 && is_supported(o.instruction_set));

  const Result<double> fit = factorize(kV, 2, Frobenius{}, MSom{}, o);
  const Summary& summary = fit;
  EXPECT(summary.stop == Stop::Cancelled && summary.iterations == 3 && summary.seconds > 0);
  EXPECT(summary.objective > summary.loss && summary.kkt_residual > 0 && summary.start == "given");
  EXPECT(summary.inner_h == 4 && summary.inner_w == 4 && summary.dead_components.empty());
  const auto [loss, objective, seconds] = Record(summary.history.at(3));
  EXPECT(loss == fit.loss && objective == fit.objective && seconds == fit.history[3].seconds);
  EXPECT(seen.W.isApprox(fit.W, 1e-6) && seen.H.isApprox(fit.H, 1e-6));
}

void enums() {
  std::string words;
  for (const Stop stop : {Stop::Converged, Stop::IterationLimit, Stop::TimeLimit,
                          Stop::TargetReached, Stop::Cancelled}) {
    words += std::string(to_string(stop)) + " ";
  }
  EXPECT(words == "converged iteration_limit time_limit target_reached cancelled ");
  words.clear();
  Options options;
  for (const Start start :
       {Start::Random, Start::Scaled, Start::Nndsvd, Start::NndsvdA, Start::NndsvdAr, Start::Spa}) {
    options.start = start;
    words += factorize(kV, 2, options).start + " ";
  }
  EXPECT(words == "random scaled nndsvd nndsvda nndsvdar spa ");
  for (const Missing missing : {Missing::None, Missing::Nan, Missing::Unstored}) {
    options.missing = missing;
    options.start = Start::Auto;
    EXPECT(fits(factorize(kV, 2, options)));
  }
  for (const auto set : {InstructionSet::Best, InstructionSet::Avx2, InstructionSet::Avx512}) {
    options.instruction_set = set;
    EXPECT(!is_supported(set) || fits(factorize(kV, 2, options)));
  }
}

void analyses() {
  const Options options;
  const Restarts<double> runs = best_of(3, kV, 2);
  EXPECT(fits(runs.best) && runs.best_seed < 3);
  EXPECT(runs.objectives.size() == 3 && runs.stability.size() == 2);
  EXPECT(fits(best_of(2, kV, 2, KullbackLeibler{}, options).best));
  EXPECT(fits(best_of(2, kV, 2, Frobenius{}, Hals{}, options).best));

  const HoldOut hold_out{0.2, 1};
  EXPECT(hold_out.fraction == 0.2 && hold_out.repeats == 1);
  const RankSelection ranks = select_rank(kV, {1, 2}, options, hold_out);
  const RankError first = ranks.curve.at(0);
  EXPECT(ranks.suggested_rank == 2 && first.rank == 1 && first.error > 0 && first.spread == 0);
  EXPECT(select_rank(kV, {1, 2}).suggested_rank == 2);
  EXPECT(select_rank(kV, {1, 2}, Frobenius{}, options, {0.2, 1}).suggested_rank == 2);
  EXPECT(select_rank(kV, {1, 2}, Frobenius{}, Auto{}, options, hold_out).suggested_rank == 2);

  Result<double> fit = runs.best;
  normalize_components(fit);
  normalize_components(fit, options);
  EXPECT(order_components(fit).size() == 2 && order_components(fit, options) == std::vector{0, 1});
  const std::vector<double> shares = explained_shares(fit);
  EXPECT(fits(fit) && shares[0] >= shares[1] && std::abs(fit.W.col(0).sum() - 1) < 1e-12);
  EXPECT(warm_start(fit).w0 == fit.W && warm_start(fit, options).h0 == fit.H);
  EXPECT(with_sklearn_penalties(options, 0.5, 0.25, 1, 12, 70).penalty_w.l1 == 35);
}

void files() {
  const io::ReadOptions options{true, false, true, true, ';', ',', 1};
  EXPECT(options.missing && !options.transpose && *options.header && *options.row_labels);
  EXPECT(options.delimiter == ';' && options.decimal == ',' && options.skip_lines == 1);
  std::stringstream text("title\nid;a;b\nx;1,5;2\n");
  const io::Table<double> table = io::read_delimited<double>(text, options);
  const io::Info& info = table;
  EXPECT(info.rows == 1 && info.columns == 2 && !info.sparse && info.entries == 2);
  EXPECT(info.row_labels.at(0) == "x" && info.column_labels.at(1) == "b");
  EXPECT(!info.description.empty() && std::get<io::Dense<double>>(table.values)(0, 0) == 1.5);

  const std::string market = "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 5\n";
  const io::ColumnRange range{1, 2};
  text = std::stringstream(market);
  EXPECT(io::read_matrix_market_info(text).sparse && range.first == 1 && range.count == 2);
  text = std::stringstream(market);
  EXPECT(io::count_matrix_market_entries(text) == std::vector<Eigen::Index>{0, 1, 0});
  text = std::stringstream(market);
  const auto sparse = io::read_matrix_market<double>(text, {}, range);
  EXPECT(std::get<io::Sparse<double>>(sparse.values).coeff(0, 0) == 5);

  const std::filesystem::path path = "interface_1_0.tmp";
  const auto opened = [&]() -> std::istream& {
    text = std::stringstream();
    text << std::ifstream(path, std::ios::binary).rdbuf();
    return text;
  };
  io::write_npy(path, kV);
  EXPECT(io::read_npy_info(opened()).columns == 70);
  EXPECT(std::get<MatrixXd>(io::read_npy<double>(opened(), {}, range).values) ==
         kV.middleCols(1, 2));
  io::write_file(path, [](std::ostream& out) { io::write_npy(out, kW); });
  EXPECT(std::get<MatrixXd>(io::read_npy<double>(opened()).values) == kW);
  io::write_csv(path, kH, {"first", "second"});
  EXPECT(std::get<MatrixXd>(io::read_delimited<double>(opened()).values) == kH);
  io::write_file(path, [](std::ostream& out) { io::write_csv(out, kW, {}, {"a", "b"}); });
  EXPECT(io::read_delimited<double>(opened()).column_labels.size() == 2);
  static_assert(std::is_base_of_v<std::runtime_error, io::Error>);
  EXPECT(throws<io::Error>([&] { io::read_npy_info(opened()); }));
  std::filesystem::remove(path);
}

}  // namespace

int main() {
  calls_and_inputs();
  losses_and_solvers();
  options_and_results();
  enums();
  analyses();
  files();
  return failures == 0 ? 0 : 1;
}
