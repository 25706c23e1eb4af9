#pragma once

// Seeded data sets of a known rank, like those on which people ask for the rank.
#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cmath>
#include <cstdint>
#include <somnmf/somnmf.hpp>
#include <vector>

namespace simulated {

using Eigen::Index;
using Eigen::MatrixXd;

struct DataSet {
  MatrixXd W;
  MatrixXd V;
  /// Empty unless the entries have uncertainties.
  MatrixXd sigma;
  double beta = 1;
  bool sparse = false;

  int rank() const { return static_cast<int>(W.cols()); }
};

/// The same draws with every standard library.
class Random : public somnmf::detail::analysis::Draws {
 public:
  explicit Random(std::uint64_t seed) : Draws(~seed) {}

  int between(int low, int high) { return low + static_cast<int>(below(high - low + 1)); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(6.283185307179586 * uniform());
  }

  /// For a shape of at most 1, by Jöhnk's method.
  double gamma(double shape) {
    if (shape == 1) return -std::log(uniform());
    for (;;) {
      const double x = std::pow(uniform(), 1 / shape);
      const double y = std::pow(uniform(), 1 / (1 - shape));
      if (x + y <= 1) return -std::log(uniform()) * x / (x + y);
    }
  }

  /// Columns that sum to 1; the lower the concentration, the fewer entries carry them.
  MatrixXd dirichlet(Index rows, Index columns, double concentration) {
    MatrixXd shares(rows, columns);
    for (double& share : shares.reshaped()) share = gamma(concentration);
    for (auto column : shares.colwise()) column /= column.sum();
    return shares;
  }

  /// Scales each column by a log-normal number.
  MatrixXd spread_out(MatrixXd columns, double median, double log_deviation) {
    for (auto column : columns.colwise()) column *= median * std::exp(log_deviation * normal());
    return columns;
  }

  MatrixXd counts(const MatrixXd& W, const MatrixXd& H) {
    MatrixXd V = W.lazyProduct(H);
    for (double& entry : V.reshaped()) entry = poisson(entry);
    return V;
  }
};

/// Gaussian noise of a fifth of the mean entry.
inline DataSet plain(Random random) {
  const int rank = random.between(2, 6);
  DataSet data;
  data.beta = 2;
  data.W = random.dirichlet(random.between(40, 100), rank, 1);
  data.V = data.W.lazyProduct(random.dirichlet(rank, random.between(30, 80), 0.7));
  const double sigma = 0.2 * data.V.mean();
  for (double& entry : data.V.reshaped()) entry += sigma * random.normal();
  return data;
}

/// Mutation counts, with one more signature in two or three tumours of 30 to 100 times the load.
inline DataSet hypermutated(Random random) {
  const int rank = random.between(3, 6);
  const int tumours = random.between(30, 60);
  DataSet data;
  data.W = random.dirichlet(96, rank, 0.3);
  MatrixXd H = MatrixXd::Zero(rank, tumours);
  H.topRows(rank - 1) = random.spread_out(random.dirichlet(rank - 1, tumours, 1), 2000, 0.7);
  for (int j = random.between(2, 3); j-- > 0;) H(rank - 1, j) = 2000 * random.between(30, 100);
  data.V = random.counts(data.W, H);
  return data;
}

/// Species whose concentrations span four decades, each with an error of a tenth and a floor.
inline DataSet weighted(Random random) {
  const int rank = random.between(3, 5);
  DataSet data;
  data.beta = 2;
  data.W = random.dirichlet(rank, random.between(12, 20), 0.5).transpose();
  for (auto species : data.W.rowwise()) species *= std::pow(10, 4 * random.uniform() - 2);
  MatrixXd H(rank, random.between(100, 200));
  for (double& strength : H.reshaped()) strength = std::exp(0.8 * random.normal());
  data.V = data.W.lazyProduct(H);
  data.sigma = 0.1 * (data.V.colwise() + 0.2 * data.V.rowwise().mean());
  for (Index k = 0; k < data.V.size(); ++k) data.V(k) += data.sigma(k) * random.normal();
  return data;
}

/// Gene counts, of which a few genes have 100 to 1000 times as many as the others.
inline DataSet dominant_rows(Random random) {
  const int rank = random.between(3, 6);
  DataSet data;
  data.W = random.dirichlet(random.between(100, 200), rank, 0.5);
  for (int i = random.between(2, 5); i-- > 0;) data.W.row(i) *= random.between(100, 1000);
  data.V = random.counts(
      data.W, random.spread_out(random.dirichlet(rank, random.between(40, 80), 0.5), 1000, 0.5));
  return data;
}

/// Short documents: about one entry in fifteen is not zero.
inline DataSet sparse_topics(Random random) {
  const int rank = random.between(3, 6);
  DataSet data;
  data.sparse = true;
  data.W = random.dirichlet(random.between(400, 600), rank, 0.1);
  data.V = random.counts(
      data.W, random.spread_out(random.dirichlet(rank, random.between(150, 250), 0.2), 50, 0.5));
  return data;
}

struct Kind {
  const char* name;
  DataSet (*make)(Random);
};

inline constexpr Kind kKinds[] = {{"plain", plain},
                                  {"hypermutated", hypermutated},
                                  {"weighted", weighted},
                                  {"dominant rows", dominant_rows},
                                  {"sparse topics", sparse_topics}};

inline somnmf::RankSelection select_rank(const DataSet& data, const std::vector<int>& ranks) {
  const somnmf::BetaDivergence loss{data.beta};
  if (data.sparse) {
    return somnmf::select_rank(Eigen::SparseMatrix<double>(data.V.sparseView()), ranks, loss);
  }
  if (data.sigma.size() == 0) return somnmf::select_rank(data.V, ranks, loss);
  const MatrixXd weights = somnmf::uncertainty_weights(data.sigma);
  return somnmf::select_rank(somnmf::weighted(data.V, weights), ranks, loss);
}

/// Signatures from peaked to flat, each active in about 60% of the tumours, which have a median of
/// 3000 mutations.
inline DataSet catalogue(Random random, int signatures, int tumours) {
  DataSet data;
  data.W.resize(96, signatures);
  for (auto signature : data.W.colwise()) {
    signature = random.dirichlet(96, 1, std::pow(10, -random.uniform()));
  }
  MatrixXd H = MatrixXd::Zero(signatures, tumours);
  for (auto tumour : H.colwise()) {
    while (tumour.sum() == 0) {
      for (double& exposure : tumour) exposure = random.uniform() < 0.6 ? random.gamma(1) : 0;
    }
    tumour /= tumour.sum();
  }
  data.V = random.counts(data.W, random.spread_out(H, 3000, 0.8));
  return data;
}

}  // namespace simulated
