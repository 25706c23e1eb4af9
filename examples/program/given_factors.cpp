#include "given_factors.hpp"

#include <filesystem>
#include <stdexcept>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "text.hpp"

namespace somnmf::cli {
namespace {

std::string saved_factor(const std::filesystem::path& folder, const std::string& name) {
  std::error_code ignored;
  const bool csv = std::filesystem::exists(folder / (name + ".csv"), ignored);
  if (csv == std::filesystem::exists(folder / (name + ".npy"), ignored)) {
    throw std::invalid_argument(join("--warm-start: ", folder.string(), " must hold either ", name,
                                     ".csv or ", name, ".npy; or name the files by --w0 and --h0"));
  }
  return (folder / (name + (csv ? ".csv" : ".npy"))).string();
}

GivenFactor read_factor(const std::string& path, bool transpose) {
  if (path.empty()) return {};
  input::Options reading;
  reading.transpose = transpose;
  io::Table<double> table = input::read<double>(path, reading);
  GivenFactor factor{path, {}, std::move(table.row_labels), std::move(table.column_labels)};
  factor.values = input::to_dense(std::move(table));
  return factor;
}

/// Takes the factor's values, in the order of the input's `lines` ("rows" or "columns").
Eigen::MatrixXd take_aligned(GivenFactor& factor, Eigen::Index size, const Labels& labels,
                             const char* lines) {
  if (factor.values.rows() != size) {
    throw std::invalid_argument(join(factor.path, ": it has ", factor.values.rows(), " ", lines,
                                     ", but the input has ", size));
  }
  Eigen::MatrixXd values = std::move(factor.values);
  if (labels.empty() || factor.labels.empty() || labels == factor.labels) return values;
  std::unordered_map<std::string_view, Eigen::Index> unused;
  for (Eigen::Index k = 0; k < size; ++k) unused.emplace(factor.labels[k], k);
  std::vector<Eigen::Index> order;
  for (const std::string& label : labels) {
    const auto found = unused.find(label);
    if (found == unused.end()) {
      throw std::invalid_argument(join(factor.path, ": its ", lines, " do not match the input's: '",
                                       label, "' is absent or repeated"));
    }
    order.push_back(found->second);
    unused.erase(found);
  }
  return values(order, Eigen::indexing::all);
}

void check_fixed(const char* flag, const std::vector<int>& fixed, const GivenFactor& factor) {
  if (!fixed.empty() && fixed.back() >= factor.values.cols()) {
    throw std::invalid_argument(join(flag, ": ", factor.path, " has components 1 to ",
                                     factor.values.cols(), ", and no ", fixed.back() + 1));
  }
}

}  // namespace

GivenFactors read_given_factors(const Settings& settings) {
  const bool warm = !settings.warm_start.empty();
  GivenFactors given{
      read_factor(warm ? saved_factor(settings.warm_start, "W") : settings.w0, false),
      read_factor(warm ? saved_factor(settings.warm_start, "H") : settings.h0, true),
      read_factor(settings.reference, false)};
  check_fixed("--fix-w", settings.options.fixed_w, given.W);
  check_fixed("--fix-h", settings.options.fixed_h, given.H);
  return given;
}

GivenFactors open_inputs(Settings& settings, const Processes& processes, Dataset& dataset) {
  GivenFactors given = read_given_factors(settings);
  if (settings.memory > 0) {
    open_out_of_core(settings, std::max<Eigen::Index>(settings.rank, given.W.values.cols()),
                     dataset);
  } else {
    load_dataset(settings, processes, dataset);
  }
  if (GivenFactor& known = given.reference; !known.path.empty()) {
    known.values = take_aligned(known, dataset.info.rows, dataset.info.row_labels, "rows");
    for (auto r = static_cast<Eigen::Index>(known.component_names.size()); r < known.values.cols();
         ++r) {
      known.component_names.push_back(join("Reference ", r + 1));
    }
  }
  return given;
}

void start_from(GivenFactors& given, const Dataset& dataset, Options& options) {
  const io::Info& info = dataset.info;
  if (!given.W.path.empty()) options.w0 = take_aligned(given.W, info.rows, info.row_labels, "rows");
  if (!given.H.path.empty()) {
    options.h0 = take_aligned(given.H, info.columns, info.column_labels, "columns")
                     .middleRows(dataset.own_columns.first, dataset.own_columns.count)
                     .transpose();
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
