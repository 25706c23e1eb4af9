#include "input/envi.hpp"

#include <algorithm>
#include <map>

#include "input/select.hpp"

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

Labels labels_in(const EnviHeader& header, std::initializer_list<const char*> keys, Index count) {
  for (const char* key : keys) {
    Labels labels = header.list(key);
    if (static_cast<Index>(labels.size()) != count) continue;
    for (std::string& label : labels) label = checked_label(label);
    return labels;
  }
  return {};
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

void honour_flags(const EnviHeader& header, const NumberType& type, RawStore& store) {
  drop_bad_bands(header, store);
  const Labels ignored = header.list("data ignore value");
  if (ignored.empty()) return;
  const double value = EnviHeader::number("data ignore value", ignored[0]);
  const bool is_float = type.kind == 'f' && type.size == sizeof(float);
  // The largest float is often written with too few digits to be one.
  constexpr double kLargest = std::numeric_limits<float>::max();
  const bool is_largest = is_float && std::abs(std::abs(value) / kLargest - 1) < 1e-5;
  store.gap = is_largest ? std::copysign(kLargest, value)
              : is_float ? static_cast<float>(value)
                         : value;
  find_gaps(store);
}

}  // namespace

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
  auto store = std::make_unique<RawStore>(std::move(data), array, axis);
  if (spare * static_cast<double>(std::max(lines, bands)) >= array.bytes()) {
    throw Error("the data is " + counted(std::llround(spare), "byte") +
                " longer than its ENVI header says");
  }

  Info& info = store->info;
  info.description.insert(
      0, library ? "ENVI spectral library of " : "ENVI " + header.text("interleave") + " of ");
  info.row_labels = labels_in(header, {"wavelength", "band names"}, info.rows);
  if (library) info.column_labels = labels_in(header, {"spectra names"}, info.columns);
  if (!options.keep_flagged) honour_flags(header, array.type, *store);
  for (const char* key : {"data gain values", "data offset values"}) {
    if (!header.text(key).empty()) info.description += std::string(", ") + key + " not applied";
  }
  store->origin.envi = !library;
  for (const char* key : {"map info", "projection info", "coordinate system string", "pixel size",
                          "x start", "y start"}) {
    const std::string value = header.text(key);
    if (!value.empty()) store->origin.georeference += key + (" = " + value) + '\n';
  }
  return oriented(std::move(store), options);
}

}  // namespace input
