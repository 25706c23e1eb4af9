// Opens all the files of a run, and narrows them to the rows and columns that they share.
#include <algorithm>
#include <filesystem>
#include <limits>
#include <list>
#include <somnmf/front/table.hpp>
#include <stdexcept>
#include <utility>

#include "files/batch_labels.hpp"
#include "files/companion.hpp"
#include "output/output.hpp"
#include "running/processes.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

using front::Dimension;
using front::Places;

std::string saved_factor(const std::filesystem::path& folder, const std::string& name) {
  Labels found;
  for (const std::string& file : {name + ".csv", name + ".npy", std::string(kH5adName)}) {
    std::error_code ignored;
    if (std::filesystem::exists(folder / file, ignored)) found.push_back((folder / file).string());
  }
  if (found.size() == 1) return found[0];
  throw std::invalid_argument(join("--warm-start: ", folder.string(), " must hold one of ", name,
                                   ".csv, ", name, ".npy and ", kH5adName,
                                   "; or name the files by --w0 and --h0"));
}

/// The lines of the input that every pairing has a place for.
Places shared_lines(Eigen::Index size, const std::vector<const Pairing*>& pairings) {
  Places lines;
  for (Eigen::Index k = 0; k < size; ++k) {
    const auto has_it = [k](const Pairing* pairing) { return pairing->places[k] >= 0; };
    if (std::all_of(pairings.begin(), pairings.end(), has_it)) lines.push_back(k);
  }
  if (lines.empty()) throw std::invalid_argument("no label is shared by all the files");
  return lines;
}

Places places_of(const Pairing& pairing, const Places& lines) {
  Places places;
  for (const Eigen::Index k : lines) places.push_back(pairing.places[k]);
  return places;
}

void narrow(input::ColumnReader& reader, const Places& rows, const Places& columns) {
  const auto is_all = [](const Places& places, Eigen::Index size) {
    return static_cast<Eigen::Index>(places.size()) == size &&
           std::is_sorted(places.begin(), places.end());
  };
  if (!is_all(rows, reader.info().rows)) reader.keep_rows(rows);
  if (!is_all(columns, reader.info().columns)) reader.keep_columns(columns);
}

/// Takes these of `size` lines, with nothing for a place of -1.
Eigen::SparseMatrix<double> picker(const Places& places, Eigen::Index size) {
  std::vector<Eigen::Triplet<double, Eigen::Index>> ones;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (places[k] >= 0) ones.emplace_back(k, places[k], 1);
  }
  Eigen::SparseMatrix<double> matrix(static_cast<Eigen::Index>(places.size()), size);
  matrix.setFromTriplets(ones.begin(), ones.end());
  return matrix;
}

/// Sets the option to the file's matrix on these lines of the input. Where the file has none, a
/// factor gets NaN, and a sparse matrix no entries.
void give(const front::Option& option, const Companion& file, const Places& rows,
          const Places& columns, Settings& settings) {
  const input::ColumnReader& reader = file.reader;
  const io::Info& info = reader.info();
  const auto lines = [&](Dimension axis) -> const Places& {
    return axis == Dimension::Rows ? rows : columns;
  };
  if (auto* const sparse = option.as<Eigen::SparseMatrix<double>>()) {
    *sparse = info.sparse ? reader.sparse<double>(0, info.columns)
                          : io::Sparse<double>(reader.dense<double>(0, info.columns).sparseView());
    *sparse = picker(places_of(file.rows, lines(option.axes[0])), info.rows) * *sparse *
              picker(places_of(*file.columns, lines(option.axes[1])), info.columns).transpose();
    return;
  }
  const bool is_h = option.axes[0] == Dimension::Components;
  const Eigen::MatrixXd all = info.sparse ? Eigen::MatrixXd(reader.sparse<double>(0, info.columns))
                                          : Eigen::MatrixXd(reader.dense<double>(0, info.columns));
  const Places places = places_of(file.rows, is_h ? columns : rows);
  Eigen::MatrixXd& factor = *option.as<Eigen::MatrixXd>();
  factor.setConstant(static_cast<Eigen::Index>(places.size()), all.cols(),
                     std::numeric_limits<double>::quiet_NaN());
  for (Eigen::Index k = 0; k < factor.rows(); ++k) {
    if (places[k] >= 0) factor.row(k) = all.row(places[k]);
  }
  if (is_h) factor.transposeInPlace();
  if (!info.column_labels.empty()) settings.component_names[option.name] = info.column_labels;
}

void check_fixed(const char* flag, const std::vector<int>& fixed, const std::string& path,
                 Eigen::Index components) {
  if (!fixed.empty() && fixed.back() >= components) {
    throw std::invalid_argument(
        join(flag, ": ", path, " has components 1 to ", components, ", and no ", fixed.back() + 1));
  }
}

/// The files beside the input, each checked and with a note on what does not pair up.
class Companions {
 public:
  Companions(Settings& settings, const io::Info& values, const Opening& opening) : values_(values) {
    input::Options flags = settings.reading;
    flags.matrix.clear();
    flags.wavelength_unit = settings.origin.wavelength_unit;
    for (const front::Option& option : front::options_of(settings)) {
      const std::string& path = settings.matrices[option.name];
      if (path.empty()) continue;
      flags.missing = option.has_gaps;
      const auto [down, across] = option.axes;
      const bool is_h = down == Dimension::Components,
                 is_factor = is_h || across == Dimension::Components;
      const char* in_h5ad = is_h == cells_are_rows(settings) ? "varm/nmf" : "obsm/X_nmf";
      if (option.name == "batch_w") in_h5ad = "varm/nmf_W_batch";
      matrices.emplace_back(
          option, is_factor ? open_factor(path, flags, axis(is_h ? across : down), is_h, in_h5ad)
                            : open_table(path, flags, {}, axis(down), axis(across)));
      const char* const purpose = option.name == "reference" ? "the comparison"
                                  : option.has_gaps          ? "the known entries"
                                  : is_factor                ? "the fit"
                                                             : "the graph";
      check(matrices.back().second, is_h ? across : down, across, purpose,
            is_factor && !option.has_gaps);
    }
    const std::string& path = settings.weights.empty() ? settings.uncertainties : settings.weights;
    if (path.empty()) return;
    flags.missing = settings.reading.missing && settings.weights.empty();
    weights = open_table(path, flags, opening, rows_of(values), columns_of(values));
    check(*weights, Dimension::Rows, Dimension::Columns, "the fit", true);
  }

  std::list<std::pair<front::Option, Companion>> matrices;
  std::optional<Companion> weights;
  /// Those that a line of the input must be part of, to be fitted.
  std::map<Dimension, std::vector<const Pairing*>> pairings;
  std::vector<std::string> notes, warnings;

 private:
  LabelledAxis axis(Dimension which) const {
    return which == Dimension::Rows ? rows_of(values_) : columns_of(values_);
  }

  void check(const Companion& file, Dimension down, Dimension across, const char* purpose,
             bool narrows) {
    const io::Info& info = file.reader.info();
    const auto misfits = [](const Pairing& pairing) {
      return !pairing.by_label && !pairing.is_enough();
    };
    if (file.columns && (misfits(file.rows) || misfits(*file.columns))) {
      throw std::invalid_argument(join(file.path, ": it is ", info.rows, " x ", info.columns,
                                       ", but must be ", axis(down).size, " x ",
                                       axis(across).size));
    }
    for (const std::string& warning : info.warnings)
      warnings.push_back(join(file.path, ": ", warning));
    if (file.is_remarkable) notes.push_back(join(file.path, " is read as ", info.description, "."));
    const auto check_side = [&](const Pairing& pairing, Dimension side) {
      const char* const lines = side == Dimension::Rows ? "rows" : "columns";
      pairing.check(file.path, lines);
      if (!pairing.is_complete()) notes.push_back(pairing.note(file.path, lines, purpose));
      if (narrows) pairings[side].push_back(&pairing);
    };
    check_side(file.rows, down);
    if (file.columns) check_side(*file.columns, across);
  }

  const io::Info& values_;
};

}  // namespace

void open_inputs(Settings& settings, const Processes& processes, Dataset& dataset) {
  if (settings.memory > 0 && !settings.uncertainties.empty()) {
    throw std::invalid_argument(
        "--memory does not work with --uncertainties: leave one of them out");
  }
  const Opening opening{settings.single_precision, processes.count() > 1};
  input::ColumnReader values = settings.memory > 0
                                   ? input::ColumnReader(settings.input, settings.reading)
                                   : opening.open(settings.input, settings.reading);
  const input::Origin& origin = settings.origin = values.origin();
  if (settings.image.pixels() == 0)
    settings.image = {origin.image_height, origin.image_width, false};
  // Only smoothing makes the image a part of the model.
  if (const ImageShape& image = settings.image;
      image.pixels() > 0 && settings.smooth_w + settings.smooth_h > 0) {
    settings.image_shape = {static_cast<int>(image.height), static_cast<int>(image.width)};
    if (image.by_column) std::swap(settings.image_shape[0], settings.image_shape[1]);
  }
  Options& options = settings.options;
  if (!settings.warm_start.empty()) {
    settings.matrices["w0"] = saved_factor(settings.warm_start, "W");
    settings.matrices["h0"] = saved_factor(settings.warm_start, "H");
    options.scaling = false;
  }
  Companions files(settings, values.info(), opening);
  settings.reading.missing |= origin.has_gaps;
  if (settings.reading.missing) options.missing = Missing::Nan;
  if (settings.only_stored) options.missing = Missing::Unstored;

  const Places rows = shared_lines(values.info().rows, files.pairings[Dimension::Rows]);
  const Places columns = shared_lines(values.info().columns, files.pairings[Dimension::Columns]);
  if (!settings.batch_source.empty()) {
    const Labels all = read_batch_labels(settings, values.info());
    for (const Eigen::Index j : columns) settings.batch.push_back(all[j]);
  }
  narrow(values, rows, columns);
  if (auto& weights = files.weights) {
    narrow(weights->reader, places_of(weights->rows, rows), places_of(*weights->columns, columns));
  }
  for (const auto& [option, file] : files.matrices) give(option, file, rows, columns, settings);
  check_fixed("--fix-w", options.fixed_w, settings.matrices["w0"], options.w0.cols());
  check_fixed("--fix-h", options.fixed_h, settings.matrices["h0"], options.h0.rows());

  dataset.info = values.info();
  dataset.notes = std::move(files.notes);
  for (std::string& warning : files.warnings) dataset.info.warnings.push_back(std::move(warning));
  dataset.own_columns = {0, dataset.info.columns};
  if (settings.memory > 0) {
    dataset.blocks = blocks_within_memory(settings, values,
                                          std::max<Eigen::Index>(settings.rank, settings.W.cols()));
    const auto width = [](const auto& blocks) { return blocks.block_columns; };
    dataset.info.description +=
        join("; in blocks of ", std::visit(width, *dataset.blocks), " columns");
  } else {
    if (opening.shared && !values.reads_in_blocks())
      dataset.info.description += "; read whole by each process";
    load_dataset(settings, processes, values, files.weights ? &files.weights->reader : nullptr,
                 dataset);
  }
}

}  // namespace somnmf::cli
