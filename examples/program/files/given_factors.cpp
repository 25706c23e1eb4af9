#include "files/given_factors.hpp"

#include "text.hpp"

namespace somnmf::cli {

void start_from(GivenFactors& given, const Dataset& dataset, Options& options) {
  if (!given.W.path.empty()) options.w0 = std::move(given.W.values);
  if (!given.H.path.empty()) {
    options.h0 =
        given.H.values.middleRows(dataset.own_columns.first, dataset.own_columns.count).transpose();
    given.H.values = {};
  }
}

Labels component_names(const GivenFactors& given, const Settings& settings, Eigen::Index rank) {
  if (settings.command == Command::Transform && !given.W.component_names.empty()) {
    return given.W.component_names;
  }
  Labels names;
  for (Eigen::Index r = 0; r < rank; ++r) names.push_back(join("Component ", r + 1));
  const auto keep = [&](const std::vector<int>& fixed, const GivenFactor& factor) {
    if (factor.component_names.empty()) return;
    for (const int r : fixed) names.at(r) = factor.component_names.at(r);
  };
  keep(settings.options.fixed_h, given.H);
  keep(settings.options.fixed_w, given.W);
  return names;
}

}  // namespace somnmf::cli
