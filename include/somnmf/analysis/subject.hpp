#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "somnmf/analysis/divergence.hpp"
#include "somnmf/analysis/entries.hpp"
#include "somnmf/analysis/shared.hpp"
#include "somnmf/factorize.hpp"

namespace somnmf::detail::analysis {

/// V, a loss and a solver, with their types erased: an analysis is compiled once for all of them.
struct Subject {
  Entries entries;
  Index size = 0;
  Divergence divergence;
  /// Fits V itself.
  std::function<Result<double>(int rank, const Options&)> fit;
  /// Fits a changed V, whose columns it reads once and in order.
  std::function<Result<double>(const Entries&, int rank, const Options&)> fit_variant;
  std::string solver;
  bool single = false;  ///< Whether V is in float.
  bool shareable = false;
};

template <class T>
Result<double> in_double(Result<T> fit) {
  if constexpr (std::is_same_v<T, double>) {
    return fit;
  } else {
    Result<double> wide;
    wide.W = fit.W.template cast<double>();
    wide.H = fit.H.template cast<double>();
    static_cast<Summary&>(wide) = std::move(fit);
    return wide;
  }
}

/// Entries in arrays that `factorize` can read.
template <class T>
struct Arrays {
  Arrays(const Entries& entries, bool sparse, bool with_weights) {
    const bool lists_observed = sparse && !entries.implied_zeros;
    if (lists_observed) missing = Missing::Unstored;
    if (!sparse) values.resize(entries.rows * entries.columns);
    if (with_weights) weights.resize(values.size());
    Column column;
    for (Index j = 0; j < entries.columns; ++j) {
      entries.read(j, column);
      for (const Entry& entry : column) {
        const bool hidden = entry.weight == 0;
        if (hidden && (lists_observed || with_weights)) continue;
        if (hidden) missing = Missing::Nan;
        const Index at = sparse ? static_cast<Index>(rows.size()) : j * entries.rows + entry.row;
        if (sparse) {
          rows.push_back(entry.row);
          values.emplace_back();
          if (with_weights) weights.emplace_back();
        }
        values[at] = hidden ? not_a_number<T>() : static_cast<T>(entry.value);
        if (with_weights) weights[at] = static_cast<T>(entry.weight);
      }
      starts.push_back(static_cast<std::int64_t>(rows.size()));
    }
  }

  std::vector<T> values;
  std::vector<T> weights;
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> starts{0};
  Missing missing = Missing::None;
};

template <class T, bool Sparse, bool HasWeights, class Loss, class Solver>
auto variant_fitter(const Loss& loss, const Solver& solver) {
  return [loss, solver](const Entries& entries, int rank, Options options) {
    const Arrays<T> arrays(entries, Sparse, HasWeights);
    const auto map = [&](const std::vector<T>& numbers) {
      if constexpr (Sparse) {
        return Eigen::Map<const Eigen::SparseMatrix<T, Eigen::ColMajor, std::int64_t>>(
            entries.rows, entries.columns, arrays.starts.back(), arrays.starts.data(),
            arrays.rows.data(), numbers.data());
      } else {
        return Eigen::Map<const Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>>(
            numbers.data(), entries.rows, entries.columns);
      }
    };
    options.missing = arrays.missing;
    if constexpr (HasWeights) {
      return in_double(factorize(weighted(map(arrays.values), map(arrays.weights)), rank, loss,
                                 solver, options));
    } else {
      return in_double(factorize(map(arrays.values), rank, loss, solver, options));
    }
  };
}

template <class Derived, class Loss, class Solver>
auto variant_fitter(const Eigen::EigenBase<Derived>& /*V*/, const Loss& loss,
                    const Solver& solver) {
  return variant_fitter<typename Derived::Scalar, kIsSparse<Derived>, false>(loss, solver);
}

template <class Values, class Weights, class Loss, class Solver>
auto variant_fitter(const Weighted<Values, Weights>& /*V*/, const Loss& loss,
                    const Solver& solver) {
  return variant_fitter<typename Values::Scalar, kIsSparse<Values>, true>(loss, solver);
}

template <class Solver>
std::string name_of_solver(const Solver& solver) {
  if constexpr (std::is_same_v<Solver, NamedSolver>) {
    return solver.name;
  } else {
    return Solver::kName;
  }
}

/// The result borrows V.
template <class Data, class Loss, class Solver>
Subject subject_of(const Data& V, const Entries& entries, const Loss& loss, const Solver& solver) {
  const auto fit = [&V, loss, solver](int rank, const Options& options) {
    return in_double(factorize(shared(V), rank, loss, solver, options));
  };
  return {entries,
          stored_size(&V),
          divergence_of(loss),
          fit,
          variant_fitter(V, loss, solver),
          name_of_solver(solver),
          std::is_same_v<typename Data::Scalar, float>,
          kShareable<Data>};
}

/// Known components leave no room for a lower rank.
inline int least_rank(const Options& options) {
  return static_cast<int>(std::max<Index>(
      {1, options.w0.cols(), options.h0.rows(), options.known_w.cols(), options.known_h.rows()}));
}

/// Whether the options say something of particular columns, or of their order.
inline bool depends_on_places(const Options& options) {
  return options.h0.size() + options.known_h.size() > 0 || !options.terms_h.empty() ||
         options.set_h;
}

/// Sorts the ranks. Refuses bad entries before NaN comes to mean held out, and a bad rank before
/// any long fit.
template <class Ranks>
void check_ranks(const Subject& subject, Ranks& ranks, Options options) {
  if (ranks.empty()) refuse({"ranks must hold at least one rank"});
  std::sort(ranks.begin(), ranks.end());
  ranks.erase(std::unique(ranks.begin(), ranks.end()), ranks.end());
  options.max_iterations = 0;
  options.start = Start::Random;
  subject.fit(ranks.front() < 1 ? ranks.front() : ranks.back(), options);
}

}  // namespace somnmf::detail::analysis
