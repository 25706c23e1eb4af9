#pragma once

#include "somnmf/assign/mixture.hpp"
#include "somnmf/front/outcome.hpp"
#include "somnmf/front/table.hpp"

// The components' names, order and scale.
namespace somnmf::detail::front {

/// Where two matrices name the same components, puts the second in the order of the first.
inline void pair_components(Request& request) {
  const Labels* first = nullptr;
  for (const Option& option : options_of(request)) {
    const auto named = request.component_names.find(option.name);
    auto* const matrix = option.as<Eigen::MatrixXd>();
    if (named == request.component_names.end() || !matrix || option.group == Group::Output ||
        option.name == "batch_w")
      continue;
    Labels& names = named->second;
    if (first == nullptr) first = &names;
    const Places places = places_by_label(*first, names);
    if (names.size() != first->size() || std::count(places.begin(), places.end(), -1) > 0) continue;
    const auto all = Eigen::indexing::all;
    *matrix = option.axes[0] == Dimension::Components ? Eigen::MatrixXd((*matrix)(places, all))
                                                      : Eigen::MatrixXd((*matrix)(all, places));
    names = *first;
    Options& options = request.options;
    if (matrix != &options.w0 && matrix != &options.h0) continue;
    for (int& r : matrix == &options.w0 ? options.fixed_w : options.fixed_h) {
      r = static_cast<int>(std::find(places.begin(), places.end(), r) - places.begin());
    }
  }
}

/// A component that is known, wholly or in part, keeps the name that it came with.
inline Labels known_names(const Request& request, Index rank) {
  Labels names(rank);
  for (const auto& [option, given] : request.component_names) {
    if (option == "reference" || option == "batch_w") continue;
    const std::vector<int>& fixed =
        option == "w0" ? request.options.fixed_w : request.options.fixed_h;
    const bool is_start = option == "w0" || option == "h0";
    for (std::size_t r = 0; r < std::min(given.size(), names.size()); ++r) {
      if (!is_start || std::count(fixed.begin(), fixed.end(), static_cast<int>(r)) > 0)
        names[r] = given[r];
    }
  }
  return names;
}

/// Rows that the reference lacks are left out.
inline void compare_with_reference(Eigen::MatrixXd W, Eigen::MatrixXd reference, Outcome& outcome) {
  Places rows;
  for (Index i = 0; i < reference.rows(); ++i) {
    if (!reference.row(i).hasNaN()) rows.push_back(i);
  }
  if (reference.rows() == W.rows()) {
    for (auto* matrix : {&W, &reference}) *matrix = (*matrix)(rows, Eigen::indexing::all).eval();
  }
  outcome.matches = match_components(W, reference);
  // A mixture needs the products of all pairs of references.
  constexpr Index kMostReferences = 4096;
  if (rows.empty() || reference.cols() > kMostReferences) return;
  reference = reference.cwiseMax(0);
  outcome.mixtures = explain_components(W, reference);
}

inline void normalize(const Options& options, ConsensusFit& found) {
  const Eigen::RowVectorXd before = found.fit.W.colwise().sum();
  normalize_components(found.fit, options);
  for (Index r = 0; r < before.size(); ++r) {
    const double scale = before[r] > 0 ? found.fit.W.col(r).sum() / before[r] : 1;
    found.w_low.col(r) *= scale;
    found.w_high.col(r) *= scale;
  }
}

/// Names, scales and sorts the components as asked, and pairs them with the reference.
inline void arrange(const Request& request, Outcome& outcome) {
  Result<double>& fit = outcome.fit;
  if (fit.W.size() == 0) return;
  outcome.component_names = known_names(request, fit.W.cols());
  if (request.normalize) {
    normalize_components(fit, request.options);
    for (ConsensusFit& found : outcome.consensus.fits) normalize(request.options, found);
  }
  // A consensus is in order already.
  if (request.order && request.command != kConsensus) {
    const std::vector<int> former = order_components(fit, request.options);
    const auto follow = [&](auto& items) {
      const auto before = items;
      for (std::size_t r = 0; r < items.size(); ++r) items[r] = before[former[r]];
    };
    follow(outcome.stability);
    follow(outcome.component_names);
  }
  outcome.shares = explained_shares(fit);
  if (request.reference.size() > 0) compare_with_reference(fit.W, request.reference, outcome);
}

}  // namespace somnmf::detail::front
