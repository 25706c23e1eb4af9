#include "files/batch_labels.hpp"

#include <filesystem>
#include <stdexcept>

#include "input/annotation.hpp"

namespace somnmf::cli {

Labels read_batch_labels(const Settings& settings, const io::Info& values) {
  const auto refuse = [](const auto&... parts) {
    throw std::invalid_argument(join("--batch: ", parts...));
  };
  const std::string& source = settings.batch_source;
  if (settings.origin.holds_cells && settings.reading.transpose)
    refuse("the cells must be V's columns, so leave out --transpose");
  std::string path = input::file_of(source);
  std::string column = source.substr(std::min(path.size() + 1, source.size()));
  std::error_code absent;
  if (!std::filesystem::exists(path, absent) || std::filesystem::is_directory(path, absent)) {
    path = input::file_of(settings.input);
    column = source;
    if (!settings.origin.holds_cells || !std::filesystem::is_regular_file(path, absent))
      refuse("there is no file ", source, ", and the input has no obs");
  }
  const auto [batches, samples] =
      input::read_annotation(path, column, values.columns, settings.reading);
  const Labels& ours = values.column_labels;
  if (samples.empty() || ours.empty()) {
    if (static_cast<Eigen::Index>(batches.size()) != values.columns) {
      refuse(path, " has ", batches.size(), " labels, but the input has ", values.columns,
             " columns");
    }
    return batches;
  }
  const front::Places places = front::places_by_label(ours, samples);
  Labels paired;
  for (std::size_t j = 0; j < places.size(); ++j) {
    if (places[j] < 0) refuse(path, " must name the column '", ours[j], "', once");
    paired.push_back(batches[places[j]]);
  }
  return paired;
}

}  // namespace somnmf::cli
