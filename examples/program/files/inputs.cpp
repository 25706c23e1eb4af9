// Opens all the files of a run, and narrows them to the rows and columns that they share.
#include <algorithm>
#include <filesystem>
#include <limits>
#include <stdexcept>
#include <utility>

#include "files/companion.hpp"
#include "files/given_factors.hpp"
#include "output/output.hpp"
#include "running/processes.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

using Places = std::vector<Eigen::Index>;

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

/// The factor on these lines of the input, with NaN where it has none.
GivenFactor aligned_factor(const std::optional<Companion>& file, const Places& lines) {
  if (!file) return {};
  const io::Info& info = file->reader.info();
  Eigen::MatrixXd all;
  if (info.sparse)
    all = file->reader.sparse<double>(0, info.columns);
  else
    all = file->reader.dense<double>(0, info.columns);
  const Places places = places_of(file->rows, lines);
  GivenFactor factor{file->path, {}, info.column_labels};
  factor.values.setConstant(static_cast<Eigen::Index>(places.size()), all.cols(),
                            std::numeric_limits<double>::quiet_NaN());
  for (Eigen::Index k = 0; k < factor.values.rows(); ++k) {
    if (places[k] >= 0) factor.values.row(k) = all.row(places[k]);
  }
  return factor;
}

void check_fixed(const char* flag, const std::vector<int>& fixed, const GivenFactor& factor) {
  if (!fixed.empty() && fixed.back() >= factor.values.cols()) {
    throw std::invalid_argument(join(flag, ": ", factor.path, " has components 1 to ",
                                     factor.values.cols(), ", and no ", fixed.back() + 1));
  }
}

/// The files beside the input, each checked and with a note on what does not pair up.
class Companions {
 public:
  Companions(const Settings& settings, const input::ColumnReader& values, const Opening& opening)
      : flags_(settings.reading) {
    flags_.matrix.clear();
    flags_.wavelength_unit = values.origin().wavelength_unit;
    const io::Info& info = values.info();
    const bool warm = !settings.warm_start.empty(), turned = cells_are_rows(settings);
    const char* const of_rows = turned ? "obsm/X_nmf" : "varm/nmf";
    W = factor(warm ? saved_factor(settings.warm_start, "W") : settings.w0, rows_of(info), false,
               of_rows, "the fit");
    H = factor(warm ? saved_factor(settings.warm_start, "H") : settings.h0, columns_of(info), true,
               turned ? "varm/nmf" : "obsm/X_nmf", "the fit");
    reference = factor(settings.reference, rows_of(info), false, of_rows, "the comparison");
    if (!settings.weights.empty()) flags_.missing = false;
    weigh(settings.weights.empty() ? settings.uncertainties : settings.weights, info, opening);
  }

  std::optional<Companion> W, H, reference, weights;
  std::vector<const Pairing*> row_pairings() const {
    return pairings(W, weights ? &weights->rows : nullptr);
  }
  std::vector<const Pairing*> column_pairings() const {
    return pairings(H, weights ? &*weights->columns : nullptr);
  }
  std::vector<std::string> notes, warnings;

 private:
  static std::vector<const Pairing*> pairings(const std::optional<Companion>& given,
                                              const Pairing* of_weights) {
    std::vector<const Pairing*> all;
    if (given) all.push_back(&given->rows);
    if (of_weights != nullptr) all.push_back(of_weights);
    return all;
  }

  std::optional<Companion> factor(const std::string& path, LabelledAxis lines, bool is_h,
                                  const char* h5ad_factor, const char* purpose) {
    if (path.empty()) return std::nullopt;
    Companion file = open_factor(path, flags_, lines, is_h, h5ad_factor);
    describe(file);
    check(file, file.rows, is_h ? "columns" : "rows", purpose);
    return file;
  }

  void weigh(const std::string& path, const io::Info& values, const Opening& opening) {
    if (path.empty()) return;
    weights = open_weights(path, flags_, opening, values);
    const auto misfits = [](const Pairing& pairing) {
      return !pairing.by_label && !pairing.is_enough();
    };
    if (misfits(weights->rows) || misfits(*weights->columns)) {
      const io::Info& info = weights->reader.info();
      throw std::invalid_argument(join(path, ": it is ", info.rows, " x ", info.columns,
                                       ", but the input is ", values.rows, " x ", values.columns));
    }
    describe(*weights);
    check(*weights, weights->rows, "rows", "the fit");
    check(*weights, *weights->columns, "columns", "the fit");
  }

  void describe(const Companion& file) {
    for (const std::string& warning : file.reader.info().warnings)
      warnings.push_back(join(file.path, ": ", warning));
    if (file.is_remarkable)
      notes.push_back(join(file.path, " is read as ", file.reader.info().description, "."));
  }

  void check(const Companion& file, const Pairing& pairing, const char* lines,
             const char* purpose) {
    pairing.check(file.path, lines);
    if (!pairing.is_complete()) notes.push_back(pairing.note(file.path, lines, purpose));
  }

  input::Options flags_;
};

void take_origin(const input::ColumnReader& values, Settings& settings) {
  const input::Origin& origin = settings.origin = values.origin();
  if (settings.image.pixels() == 0)
    settings.image = {origin.image_height, origin.image_width, false};
}

}  // namespace

GivenFactors open_inputs(Settings& settings, const Processes& processes, Dataset& dataset) {
  if (settings.memory > 0 && !settings.uncertainties.empty()) {
    throw std::invalid_argument(
        "--memory does not work with --uncertainties: leave one of them out");
  }
  const Opening opening{settings.single_precision, processes.count() > 1};
  input::ColumnReader values = settings.memory > 0
                                   ? input::ColumnReader(settings.input, settings.reading)
                                   : opening.open(settings.input, settings.reading);
  take_origin(values, settings);
  Companions files(settings, values, opening);
  settings.reading.missing |= settings.origin.has_gaps;

  const Places rows = shared_lines(values.info().rows, files.row_pairings());
  const Places columns = shared_lines(values.info().columns, files.column_pairings());
  narrow(values, rows, columns);
  if (auto& weights = files.weights) {
    narrow(weights->reader, places_of(weights->rows, rows), places_of(*weights->columns, columns));
  }
  GivenFactors given{aligned_factor(files.W, rows), aligned_factor(files.H, columns),
                     aligned_factor(files.reference, rows)};
  check_fixed("--fix-w", settings.options.fixed_w, given.W);
  check_fixed("--fix-h", settings.options.fixed_h, given.H);
  for (Labels& names = given.reference.component_names;
       static_cast<Eigen::Index>(names.size()) < given.reference.values.cols();) {
    names.push_back(join("Reference ", names.size() + 1));
  }

  dataset.info = values.info();
  dataset.notes = std::move(files.notes);
  for (std::string& warning : files.warnings) dataset.info.warnings.push_back(std::move(warning));
  dataset.own_columns = {0, dataset.info.columns};
  if (settings.memory > 0) {
    dataset.blocks = blocks_within_memory(
        settings, values, std::max<Eigen::Index>(settings.rank, given.W.values.cols()));
    const auto width = [](const auto& blocks) { return blocks.block_columns; };
    dataset.info.description +=
        join("; in blocks of ", std::visit(width, *dataset.blocks), " columns");
  } else {
    if (opening.shared && !values.reads_in_blocks())
      dataset.info.description += "; read whole by each process";
    load_dataset(settings, processes, values, files.weights ? &files.weights->reader : nullptr,
                 dataset);
  }
  return given;
}

}  // namespace somnmf::cli
