#include "support/setups.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <ostream>
#include <sstream>
#include <stdexcept>

#include "somnmf/factorize.hpp"
#include "somnmf/solve.hpp"

namespace test {
namespace {

using Eigen::Index;

/// Calls `call(data, loss, solver, options)` with V in the setup's scalar and storage.
template <class Scalar, class Call>
Fit call_in(const Setup& setup, const Matrix& V, const Matrix& weights, Options options,
            const Call& call) {
  options.threads = options.threads == 0 ? 1 : options.threads;
  const auto run = [&](const auto& data) {
    return call(data, somnmf::BetaDivergence{setup.beta}, somnmf::NamedSolver{setup.solver},
                options);
  };
  somnmf::Result<Scalar> result;
  if (setup.sparse) {
    const Eigen::SparseMatrix<Scalar> values = sparse(V).cast<Scalar>();
    result = weights.size() == 0 ? run(values) : run(somnmf::weighted(values, sparse(weights)));
  } else {
    const Eigen::MatrixX<Scalar>& values = V.cast<Scalar>();
    result = weights.size() == 0 ? run(values) : run(somnmf::weighted(values, weights));
  }
  return {result, result.W.template cast<double>(), result.H.template cast<double>()};
}

std::vector<std::string> solvers_for(double beta) {
  std::vector<std::string> solvers{"auto", "mu", "mue", "accelerated-mu"};
  if (beta >= 1 && beta <= 2) solvers.insert(solvers.end(), {"msom", "musom", "accelerated-msom"});
  if (beta == 2) solvers.insert(solvers.end(), {"hals", "ehals", "nenmf", "apgd"});
  if (beta >= 1 && beta < 2) solvers.emplace_back("newton");
  if (beta >= 1 && beta <= 2) solvers.emplace_back("quasi-newton");  // Elsewhere `auto` runs it.
  if (beta == 1) solvers.emplace_back("ccd");
  return solvers;
}

template <class Keep>
std::vector<Setup> setups_where(const std::vector<double>& betas, const Keep& keep) {
  std::vector<Setup> setups;
  for (const double beta : betas) {
    for (const std::string& solver : solvers_for(beta)) {
      if (!keep(Setup{beta, solver})) continue;
      setups.push_back({beta, solver, false});
      setups.push_back({beta, solver, true});
    }
  }
  return setups;
}

}  // namespace

double Random::uniform(double low, double high) {
  return low + (high - low) * (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52;
}

int Random::integer(int low, int high) {
  return low + static_cast<int>(engine_() % static_cast<std::uint64_t>(high - low + 1));
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(uniform(0, 2 * std::acos(-1.0)));
}

double Random::poisson(double mean) {
  int arrivals = -1;
  for (double time = 0; time <= mean; time -= std::log(uniform())) ++arrivals;
  return arrivals;
}

Matrix Random::matrix(Index rows, Index columns, double low, double high) {
  Matrix result(rows, columns);
  for (Index k = 0; k < result.size(); ++k) result(k) = uniform(low, high);
  return result;
}

Matrix Random::mask(Index rows, Index columns, double probability) {
  return (matrix(rows, columns, 0, 1).array() < probability).cast<double>();
}

Matrix Random::low_rank(Index rows, Index columns, int rank) {
  const Matrix W = matrix(rows, rank);
  return product(W, matrix(rank, columns));
}

Matrix Random::parts(Index rows, Index columns, int rank) {
  const auto factor = [&](Index size) -> Matrix {
    return matrix(size, rank, -1, 1).cwiseMax(0).array() + 0.02;
  };
  const Matrix W = factor(rows);
  return product(W, factor(columns).transpose());
}

Matrix Random::poisson(Matrix means) {
  for (Index k = 0; k < means.size(); ++k) means(k) = poisson(means(k));
  return means;
}

Matrix exact_product() {
  return Random(1).low_rank(20, 15, 3);
}

Matrix counts(Index rows, Index columns, double beta) {
  Random random(2);
  Matrix V = random.poisson(12 * random.parts(rows, columns, 3));
  return V.array() + (beta <= 0 ? 1 : 0);
}

Sparse sparse(const Matrix& dense) {
  // Not sparseView(), which also drops NaN and entries whose square underflows.
  Sparse result(dense.rows(), dense.cols());
  for (Index j = 0; j < dense.cols(); ++j) {
    result.startVec(j);
    for (Index i = 0; i < dense.rows(); ++i) {
      if (dense(i, j) != 0) result.insertBack(i, j) = dense(i, j);
    }
  }
  result.finalize();
  return result;
}

std::vector<std::string> reference_lines(const std::string& name) {
  std::ifstream file(SOMNMF_REFERENCE_FOLDER "/" + name);
  std::vector<std::string> lines;
  for (std::string line; std::getline(file, line);) {
    std::replace(line.begin(), line.end(), ',', ' ');
    if (!line.empty() && line[0] != '#') lines.push_back(line);
  }
  if (lines.empty()) throw std::runtime_error("cannot read the reference file " + name);
  return lines;
}

Matrix reference_matrix(const std::string& name) {
  const std::vector<std::string> lines = reference_lines(name);
  std::vector<double> values;
  for (const std::string& line : lines) {
    std::istringstream fields(line);
    for (double value = 0; fields >> value;) values.push_back(value);
  }
  const auto rows = static_cast<Index>(lines.size());
  return Matrix::Map(values.data(), static_cast<Index>(values.size()) / rows, rows).transpose();
}

bool Setup::takes_weights() const {
  return solver != "nenmf" && solver != "apgd" && solver != "ccd";
}

Fit Setup::factorize(const Matrix& V, int rank, const Options& options,
                     const Matrix& weights) const {
  const auto call = [&](const auto& data, const auto&... rest) {
    return somnmf::factorize(data, rank, rest...);
  };
  return single ? call_in<float>(*this, V, weights, options, call)
                : call_in<double>(*this, V, weights, options, call);
}

Fit Setup::solve_h(const Matrix& V, const Matrix& W, const Options& options,
                   const Matrix& weights) const {
  const auto call = [&](const auto& data, const auto&... rest) {
    return somnmf::solve_h(data, W, rest...);
  };
  return single ? call_in<float>(*this, V, weights, options, call)
                : call_in<double>(*this, V, weights, options, call);
}

Fit Setup::solve_w(const Matrix& V, const Matrix& H, const Options& options) const {
  const auto call = [&](const auto& data, const auto&... rest) {
    return somnmf::solve_w(data, H, rest...);
  };
  return single ? call_in<float>(*this, V, {}, options, call)
                : call_in<double>(*this, V, {}, options, call);
}

std::ostream& operator<<(std::ostream& out, const Setup& setup) {
  return out << "beta " << setup.beta << ", " << setup.solver
             << (setup.sparse ? ", sparse" : ", dense") << (setup.single ? ", float" : "");
}

std::vector<Setup> every_setup(const std::vector<double>& betas) {
  return setups_where(betas, [](const Setup&) { return true; });
}

std::vector<Setup> weighted_setups(const std::vector<double>& betas) {
  return setups_where(betas, [](const Setup& setup) { return setup.takes_weights(); });
}

std::vector<Setup> default_setups(const std::vector<double>& betas) {
  return setups_where(betas, [](const Setup& setup) { return setup.solver == "auto"; });
}

std::vector<Setup> half_of(const std::vector<Setup>& setups, int turn) {
  std::vector<Setup> half;
  for (std::size_t k = 0; k < setups.size(); k += 2) half.push_back(setups[k + (k / 2 + turn) % 2]);
  return half;
}

Options iterations(int count) {
  Options options;
  options.max_iterations = count;
  options.tolerance = 0;
  options.threads = 1;
  return options;
}

Options converge(double tolerance) {
  Options options = iterations(20000);
  options.tolerance = tolerance;
  return options;
}

Options from(const Matrix& w0, const Matrix& h0, int count) {
  Options options = iterations(count);
  options.w0 = w0;
  options.h0 = h0;
  options.scaling = false;
  return options;
}

bool is_sound(const Fit& fit) {
  const auto sound = [](double x) { return std::isfinite(x) && x >= 0; };
  const auto all_sound = [&](const Matrix& X) {
    return std::all_of(X.data(), X.data() + X.size(), sound);
  };
  const auto record_sound = [&](const somnmf::Record& record) {
    return sound(record.loss) && sound(record.objective);
  };
  return all_sound(fit.W) && all_sound(fit.H) && sound(fit.loss) && sound(fit.objective) &&
         sound(fit.kkt_residual) &&
         std::all_of(fit.history.begin(), fit.history.end(), record_sound);
}

bool is_unimodal(const Matrix& X) {
  for (Index r = 0; r < X.cols(); ++r) {
    Index k = 1;
    while (k < X.rows() && X(k, r) >= X(k - 1, r)) ++k;
    while (k < X.rows() && X(k, r) <= X(k - 1, r)) ++k;
    if (k < X.rows()) return false;
  }
  return true;
}

bool warns_of(const Fit& fit, const char* words) {
  return std::any_of(fit.warnings.begin(), fit.warnings.end(),
                     [&](const std::string& text) { return text.find(words) != text.npos; });
}

bool same_bits(const Fit& a, const Fit& b) {
  return distance(a.W, b.W) == 0 && a.W == b.W && distance(a.H, b.H) == 0 && a.H == b.H &&
         a.loss == b.loss && a.iterations == b.iterations;
}

double worst_cosine(const Matrix& planted, const Matrix& found) {
  return product(planted.colwise().normalized().transpose(), found.colwise().normalized())
      .rowwise()
      .maxCoeff()
      .minCoeff();
}

double greatest_rise(const Fit& fit, double unit) {
  double greatest = 0;
  for (std::size_t k = 1; k < fit.history.size(); ++k) {
    const double before = fit.history[k - 1].objective;
    const double after = fit.history[k].objective;
    if (after > before) greatest = std::max(greatest, (after - before) / (before + unit));
  }
  return greatest;
}

Descent::Descent(const plain::Problem& problem)
    : Descent([problem](const Matrix& W, const Matrix& H) { return problem.objective(W, H); }) {}

Options Descent::watching(Options options) {
  options.callback = [this](const somnmf::Progress& progress) {
    const somnmf::Factors factors = progress.factors();
    const double before = std::exchange(latest_, objective_(factors.W, factors.H));
    if (progress.iteration > 1) steps_.emplace_back(before, latest_);
    return true;
  };
  return options;
}

double Descent::greatest_rise(double unit) const {
  double greatest = 0;
  for (const auto& [before, after] : steps_) {
    if (std::isnan(after)) return HUGE_VAL;
    if (after > before) greatest = std::max(greatest, (after - before) / (before + unit));
  }
  return greatest;
}

}  // namespace test
