#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <tuple>
#include <vector>

#include "somnmf/kernel/refuse.hpp"
#include "somnmf/terms/term.hpp"

namespace somnmf {

/// Penalizes the squared differences between the neighbours of a graph, after Cai et al. (2011).
class Graph final : public Term {
 public:
  /// `adjacency` is square, with the strength of each edge at (i, j), at (j, i) or at both, which
  /// add up. Only their ratios count. The weight is free of units, and 1 is a moderate one.
  template <class Sparse>
  explicit Graph(const Eigen::SparseMatrixBase<Sparse>& adjacency, double weight = 1)
      : degrees_(adjacency.rows()) {
    detail::require_nonnegative("the weight of the graph", weight);
    if (adjacency.rows() != adjacency.cols()) {
      detail::refuse({"the graph is ", adjacency.rows(), " x ", adjacency.cols(),
                      "; it must be square, with a row and a column for each node"});
    }
    const auto& stored = adjacency.derived().eval();
    for (Eigen::Index line = 0; line < stored.outerSize(); ++line) {
      for (Eigen::InnerIterator entry(stored, line); entry; ++entry) {
        add_edge(entry.row(), entry.col(), static_cast<double>(entry.value()));
      }
    }
    merge_twins();
    scale_to(detail::kRoughness * weight);
  }

  bool is_relative() const override { return true; }

  double evaluate(ConstComponents X, Components gradient, Components curvature) const override {
    if (X.rows() != static_cast<Eigen::Index>(degrees_.size())) {
      detail::refuse({"the graph has ", degrees_.size(),
                      " nodes; it must have one for each of the ", X.rows(),
                      " entries of a component"});
    }
    double value = 0;
    for (Eigen::Index r = 0; r < X.cols(); ++r) {
      const double* const x = &X.coeffRef(0, r);
      double* const slopes = &gradient(0, r);
      for (const Edge& edge : edges_) {
        const double step = x[edge.to] - x[edge.from];
        slopes[edge.to] += edge.strength * step;
        slopes[edge.from] -= edge.strength * step;
      }
      // A Laplacian lies below twice its diagonal.
      curvature.col(r) += 2 * Eigen::VectorXd::Map(degrees_.data(), X.rows());
      value += X.col(r).dot(gradient.col(r)) / 2;
    }
    return std::max(value, 0.0);
  }

 private:
  struct Edge {
    int from;
    int to;
    double strength;

    /// Edges that follow each other then seldom share a node, and need not wait for each other.
    auto order() const { return std::tuple(to - from, from); }
  };

  void add_edge(Eigen::Index i, Eigen::Index j, double strength) {
    if (!detail::is_finite(strength) || strength < 0) {
      detail::refuse({"the graph at row ", i, ", column ", j, " (counting from 0) is ", strength,
                      "; it must be finite and at least 0"});
    }
    if (i == j || strength == 0) return;
    edges_.push_back(
        {static_cast<int>(std::min(i, j)), static_cast<int>(std::max(i, j)), strength});
  }

  void merge_twins() {
    std::sort(edges_.begin(), edges_.end(),
              [](const Edge& a, const Edge& b) { return a.order() < b.order(); });
    std::size_t kept = 0;
    for (const Edge& edge : edges_) {
      if (kept > 0 && edges_[kept - 1].order() == edge.order()) {
        edges_[kept - 1].strength += edge.strength;
      } else {
        edges_[kept++] = edge;
      }
    }
    edges_.resize(kept);
  }

  /// To the mean degree of a sequence whose edges have this weight.
  void scale_to(double weight) {
    double mean = 0;
    for (const Edge& edge : edges_) mean += edge.strength / static_cast<double>(degrees_.size());
    for (Edge& edge : edges_) {
      edge.strength = edge.strength / mean * weight;
      degrees_[edge.from] += edge.strength;
      degrees_[edge.to] += edge.strength;
    }
  }

  std::vector<Edge> edges_;
  std::vector<double> degrees_;
};

}  // namespace somnmf
