#include "input/envi/store.hpp"

#include <algorithm>
#include <charconv>
#include <map>

#include "input/select.hpp"
#include "input/source.hpp"

namespace input {
namespace {

NumberType envi_type(const EnviHeader& header) {
  const std::map<std::int64_t, std::string> types{{1, "u1"},  {2, "i2"},  {3, "i4"},  {4, "f4"},
                                                  {5, "f8"},  {6, "c8"},  {9, "c16"}, {12, "u2"},
                                                  {13, "u4"}, {14, "i8"}, {15, "u8"}};
  const std::int64_t code = header.count("data type");
  if (types.count(code) == 0) throw Error("ENVI has no data type " + std::to_string(code));
  const std::int64_t order =
      header.count("byte order", code == 1 ? std::optional<std::int64_t>(0) : std::nullopt);
  if (order > 1) throw Error("the ENVI header's \"byte order\" must be 0 or 1");
  return io::detail::parse_npy_type((order == 1 ? ">" : "<") + types.at(code));
}

/// Where the bands stand among the lines and the samples, from 1.
int band_axis_of(const EnviHeader& header, Index bands) {
  const std::string interleave = header.text("interleave");
  if (io::detail::is_one_of(interleave, {"bsq"}) || (interleave.empty() && bands == 1)) return 1;
  if (io::detail::is_one_of(interleave, {"bil"})) return 2;
  if (io::detail::is_one_of(interleave, {"bip"})) return 3;
  throw Error("the ENVI header's \"interleave\" must be bsq, bil or bip");
}

Labels labels_in(const EnviHeader& header, const char* key, Index count) {
  Labels labels = header.list(key);
  if (static_cast<Index>(labels.size()) != count) return {};
  for (std::string& label : labels) label = checked_label(label);
  return labels;
}

[[noreturn]] void fail_other_file_type(const std::string& type) {
  throw Error("the ENVI header describes a file of the type " + excerpt(type) +
              ", and not raw data; convert it, as gdal_translate -of ENVI does");
}

void drop_bad_bands(const EnviHeader& header, RawStore& store) {
  const Labels flags = header.list("bbl");
  if (flags.empty()) return;
  Info& info = store.info;
  if (static_cast<Index>(flags.size()) != info.rows) {
    throw Error("--keep-flagged is needed: the list of bad bands has " +
                counted(static_cast<Index>(flags.size()), "item") + " for " +
                counted(info.rows, "band"));
  }
  std::vector<Index> good;
  for (Index band = 0; band < info.rows; ++band) {
    if (EnviHeader::number("bbl", flags[band]) != 0) good.push_back(band);
  }
  if (good.size() == flags.size()) return;
  if (good.empty()) throw Error("--keep-flagged is needed: every band is marked as bad");
  info.description +=
      ", " + counted(info.rows - static_cast<Index>(good.size()), "bad band") + " set aside";
  info.row_labels = picked(info.row_labels, good);
  store.kept.rows = std::move(good);
}

/// Takes a pass over the data, because a fit without gaps is much the faster.
void find_gaps(RawStore& store) {
  const Info& info = store.info;
  const Index bands = store.kept.rows ? static_cast<Index>(store.kept.rows->size()) : info.rows;
  const Index width = std::max<Index>((1 << 19) / info.rows, 1);
  std::vector<bool> empty;
  Index gaps = 0;
  Dense<double> block;
  for (Index first = 0; first < info.columns; first += width) {
    store.read({first, std::min(width, info.columns - first)}, &block);
    for (Index j = 0; j < block.cols(); ++j) {
      Index count = 0;
      for (Index k = 0; k < bands; ++k) {
        count += io::detail::is_nan(block(store.kept.rows ? (*store.kept.rows)[k] : k, j)) ? 1 : 0;
      }
      gaps += count;
      empty.push_back(count == bands);
    }
  }
  if (gaps == 0) return;
  if (gaps == bands * info.columns) {
    throw Error("--keep-flagged is needed: every entry is the header's data ignore value");
  }
  store.origin.has_gaps = true;
  store.origin.empty_pixels = std::move(empty);
  store.info.description += ", " + counted(gaps, "ignored value") + " left out of the fit";
}

RawStore::Gap gap_of(double ignored, const NumberType& type) {
  const bool is_float = type.kind == 'f' && type.size == sizeof(float);
  const double largest =
      is_float ? std::numeric_limits<float>::max() : std::numeric_limits<double>::max();
  // Writers round the largest number to six or seven digits, in the header, the data or both.
  constexpr double kRounding = 1e-5;
  if (std::abs(std::abs(ignored) / largest - 1) < kRounding) {
    const double nearly = largest * (1 - 2 * kRounding);
    return ignored > 0 ? RawStore::Gap{nearly, largest} : RawStore::Gap{-largest, -nearly};
  }
  if (is_float && std::abs(ignored) < largest) ignored = static_cast<float>(ignored);
  return {ignored, ignored};
}

void honour_flags(const EnviHeader& header, const NumberType& type, RawStore& store) {
  drop_bad_bands(header, store);
  const Labels ignored = header.list("data ignore value");
  if (ignored.empty()) return;
  store.gap = gap_of(EnviHeader::number("data ignore value", ignored[0]), type);
  find_gaps(store);
}

void apply_scale(const EnviHeader& header, RawStore& store) {
  constexpr const char* kKey = "reflectance scale factor";
  for (const std::string& factor : header.list(kKey)) {
    const double scale = EnviHeader::number(kKey, factor);
    if (!(scale > 0) || io::detail::is_inf(scale) || header.list(kKey).size() > 1)
      throw Error("the ENVI header's " + excerpt(kKey) + " must be one positive number");
    store.scale = scale;
    if (scale != 1) store.info.description += ", divided by its scale factor " + number_text(scale);
  }
  for (const char* key : {"data gain values", "data offset values", "data reflectance gain values",
                          "data reflectance offset values"}) {
    if (!header.text(key).empty())
      store.info.description += std::string(", ") + key + " not applied";
  }
}

/// In nanometres, or zero if the header names no length.
double wavelength_unit_of(const EnviHeader& header) {
  using io::detail::is_one_of;
  const std::string unit = header.text("wavelength units");
  if (is_one_of(unit, {"angstroms"})) return 0.1;
  if (is_one_of(unit, {"nanometers", "nanometres", "nanometer", "nm"})) return 1;
  if (is_one_of(unit, {"micrometers", "micrometres", "micrometer", "microns", "um"})) return 1e3;
  if (is_one_of(unit, {"millimeters", "mm"})) return 1e6;
  if (is_one_of(unit, {"centimeters", "cm"})) return 1e7;
  return is_one_of(unit, {"meters", "m"}) ? 1e9 : 0;
}

void label_bands(const EnviHeader& header, double wanted_unit, RawStore& store) {
  Labels& labels = store.info.row_labels = labels_in(header, "wavelength", store.info.rows);
  const double unit = store.origin.wavelength_unit =
      labels.empty() ? 0 : wavelength_unit_of(header);
  if (labels.empty()) labels = labels_in(header, "band names", store.info.rows);
  if (unit == 0 || wanted_unit == 0 || unit == wanted_unit) return;
  for (std::string& label : labels) {
    // Fewer digits than a double has, so that 0.4005 becomes 400.5 exactly.
    constexpr int kDigits = 14;
    const double wavelength = EnviHeader::number("wavelength", label) * unit / wanted_unit;
    char text[32];
    label.assign(text, std::to_chars(text, text + sizeof text, wavelength,
                                     std::chars_format::general, kDigits)
                           .ptr);
  }
}

/// The lines that place the image on the ground, which hold for the maps of its abundances too.
std::string georeference_of(const EnviHeader& header) {
  std::string lines;
  for (const char* key : {"map info", "projection info", "coordinate system string", "pixel size",
                          "x start", "y start"}) {
    if (!header.text(key).empty()) lines += key + (" = " + header.text(key)) + '\n';
  }
  // These can be longer than other readers allow a line to be.
  for (const std::string key : {"geo points", "rpc info"}) {
    const Labels items = header.list(key);
    for (std::size_t k = 0; k < items.size(); ++k)
      lines += (k == 0 ? key + " = {\n " : k % 4 == 0 ? ",\n " : ", ") + items[k];
    if (!items.empty()) lines += "}\n";
  }
  return lines;
}

void refuse_tiff(const Bytes& data) {
  std::string start(std::min<std::int64_t>(data.size(), 4), '\0');
  data.read(0, start.size(), start.data());
  if (is_tiff(start)) fail_other_file_type("TIFF");
}

}  // namespace

void check_envi_file_type(const EnviHeader& header) {
  using io::detail::is_one_of;
  const std::string type = header.text("file type");
  const bool is_own = is_one_of(type.substr(0, 4), {"envi"}) &&
                      !is_one_of(type, {"envi meta file", "envi virtual mosaic"});
  if (!is_own && !is_one_of(type, {"", "other", "raw"})) fail_other_file_type(type);
}

double envi_file_bytes(const EnviHeader& header) {
  const RawArray array{envi_type(header),
                       {header.count("samples"), header.count("lines"), header.count("bands")}};
  return static_cast<double>(header.count("header offset", 0)) + array.bytes();
}

StorePointer envi_store(const EnviHeader& header, Bytes data, const Options& options) {
  const Index samples = header.count("samples"), lines = header.count("lines");
  const Index bands = header.count("bands");
  for (const char* key : {"major frame offsets", "minor frame offsets"}) {
    for (const std::string& offset : header.list(key)) {
      if (EnviHeader::number(key, offset) != 0)
        throw Error("ENVI's frame offsets are not supported");
    }
  }
  // In a library each line is a spectrum.
  const bool library =
      io::detail::is_one_of(header.text("file type"), {"envi spectral library"}) && bands == 1;
  const int axis = band_axis_of(header, bands);
  RawArray array{envi_type(header), {samples, lines}, library};
  if (!library) {
    array.shape = {lines, samples};
    array.shape.insert(array.shape.begin() + axis - 1, bands);
  }
  const double spare = static_cast<double>(data.size()) - array.bytes();
  if (spare != 0) refuse_tiff(data);
  auto store = std::make_unique<RawStore>(std::move(data), array, axis);
  if (spare * static_cast<double>(std::max(lines, bands)) >= array.bytes()) {
    throw Error("the data is " + counted(std::llround(spare), "byte") +
                " longer than its ENVI header says");
  }

  Info& info = store->info;
  info.description.insert(
      0, library ? "ENVI spectral library of " : "ENVI " + header.text("interleave") + " of ");
  label_bands(header, options.wavelength_unit, *store);
  if (library) info.column_labels = labels_in(header, "spectra names", info.columns);
  if (!options.keep_flagged) honour_flags(header, array.type, *store);
  apply_scale(header, *store);
  store->origin.envi = !library;
  store->origin.georeference = georeference_of(header);
  return oriented(std::move(store), options);
}

}  // namespace input
