#pragma once

// Seeded problems, and the combinations of loss, solver and storage that tests run them through.
#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "somnmf/options.hpp"
#include "somnmf/result.hpp"
#include "support/plain.hpp"

namespace test {

using plain::distance;
using plain::Matrix;
using plain::product;
using somnmf::Options;
using somnmf::Start;
using somnmf::Stop;
using Sparse = Eigen::SparseMatrix<double>;
using Fit = somnmf::Result<double>;

/// The same draws with every standard library, whose distributions differ.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double uniform(double low = 0, double high = 1);
  bool chance(double probability) { return uniform() < probability; }
  /// From `low` to `high`, both included.
  int integer(int low, int high);
  double normal();
  double poisson(double mean);

  Matrix matrix(Eigen::Index rows, Eigen::Index columns, double low = 0.1, double high = 1);
  /// Ones with this probability, and otherwise zeros.
  Matrix mask(Eigen::Index rows, Eigen::Index columns, double probability);
  /// The product of two positive factors.
  Matrix low_rank(Eigen::Index rows, Eigen::Index columns, int rank);
  /// The product of two factors with zeros that make them unique, plus a small positive offset.
  Matrix parts(Eigen::Index rows, Eigen::Index columns, int rank);
  Matrix poisson(Matrix means);

 private:
  std::mt19937_64 engine_;
};

/// A positive 20 × 15 matrix of rank 3.
Matrix exact_product();
/// Poisson counts of rank 3, about a third of them zero. For β ≤ 0, which refuses zeros, plus 1.
Matrix counts(Eigen::Index rows, Eigen::Index columns, double beta = 1);
Sparse sparse(const Matrix& dense);

/// The lines of a file in tests/api/reference, without comments and with spaces for commas.
std::vector<std::string> reference_lines(const std::string& name);
Matrix reference_matrix(const std::string& name);

struct Setup {
  double beta = 2;
  std::string solver = "auto";
  bool sparse = false;
  bool single = false;  ///< In float.

  bool takes_weights() const;
  Setup in_float() const { return {beta, solver, sparse, true}; }

  /// The library's calls, on one thread unless `options` says otherwise. No weights means all ones.
  Fit factorize(const Matrix& V, int rank, const Options& options,
                const Matrix& weights = {}) const;
  Fit solve_h(const Matrix& V, const Matrix& W, const Options& options,
              const Matrix& weights = {}) const;
  Fit solve_w(const Matrix& V, const Matrix& H, const Options& options) const;
};

std::ostream& operator<<(std::ostream& out, const Setup& setup);

inline const std::vector<double> kBetas{2, 1.5, 1, 0.5, 0, 3};
inline const std::vector<double> kConvexBetas{2, 1.5, 1};
inline const std::vector<Start> kStarts{Start::Auto,   Start::Random,  Start::Scaled,
                                        Start::Nndsvd, Start::NndsvdA, Start::NndsvdAr,
                                        Start::Spa};

/// Every solver of each of these losses, dense and sparse.
std::vector<Setup> every_setup(const std::vector<double>& betas = kBetas);
/// Those of them that take masks and weights.
std::vector<Setup> weighted_setups(const std::vector<double>& betas = kBetas);
/// The default solver of each of these losses, dense and sparse.
std::vector<Setup> default_setups(const std::vector<double>& betas = kBetas);
/// For long runs: each solver in one storage only, dense and sparse in turn. An odd `turn` gives
/// the other half.
std::vector<Setup> half_of(const std::vector<Setup>& setups, int turn = 0);

/// Exactly this many iterations.
Options iterations(int count);
/// Until the residual is at most `tolerance`.
Options converge(double tolerance);
/// This many iterations from the given factors, with no scaling.
Options from(const Matrix& w0, const Matrix& h0, int count);

/// Factors that are finite and not negative, and such figures throughout the history.
bool is_sound(const Fit& fit);
/// Whether no column rises after it has fallen.
bool is_unimodal(const Matrix& X);
bool warns_of(const Fit& fit, const char* words);
/// The least, over the planted columns, of the cosine with the nearest one that was found.
double worst_cosine(const Matrix& planted, const Matrix& found);
bool same_bits(const Fit& a, const Fit& b);
/// The history's greatest rise in one iteration, relative to its value plus `unit`.
double greatest_rise(const Fit& fit, double unit = 0);

/// Recomputes the objective from the factors of each iteration. The history could not show a small
/// rise, as the driver records none that is within its rounding.
class Descent {
 public:
  using Objective = std::function<double(const Matrix& W, const Matrix& H)>;

  explicit Descent(Objective objective) : objective_(std::move(objective)) {}
  explicit Descent(const plain::Problem& problem);

  /// These options, with a callback that must not outlive this.
  Options watching(Options options);
  /// In one iteration of a run that was watched, relative to the objective plus `unit`.
  double greatest_rise(double unit = 0) const;

 private:
  Objective objective_;
  double latest_ = 0;
  std::vector<std::pair<double, double>> steps_;  ///< The objective before and after each.
};

inline Matrix model(const Fit& fit) {
  return product(fit.W, fit.H);
}

}  // namespace test
