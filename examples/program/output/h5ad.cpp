#include <stdexcept>

#ifdef SOMNMF_HAS_HDF5
#include "input/hdf5/library.hpp"
#endif
#include "output/summary.hpp"
#include "output/writers.hpp"

namespace somnmf::cli {

#ifdef SOMNMF_HAS_HDF5

namespace {

namespace hdf5 = input::hdf5;

/// A group of an .h5ad file, in which every element names its encoding.
class H5adGroup {
 public:
  H5adGroup(hdf5::Id id, const char* encoding, const char* version) : id_(std::move(id)) {
    mark(id_, encoding, version);
  }

  H5adGroup dictionary(const char* name) const { return {new_group(name), "dict", "0.1.0"}; }

  /// A data frame of nothing but its index, which counts from 0 if there are no labels.
  void add_index(const char* name, Labels labels, Eigen::Index size) const {
    for (auto k = static_cast<Eigen::Index>(labels.size()); k < size; ++k)
      labels.push_back(std::to_string(k));
    const H5adGroup frame(new_group(name), "dataframe", "0.2.0");
    set_attribute(frame.id_, "_index", "_index");
    const hdf5::Id no_columns(H5Acreate2(frame.id_, "column-order", H5T_NATIVE_DOUBLE, space({0}),
                                         H5P_DEFAULT, H5P_DEFAULT));
    frame.add_strings("_index", labels);
  }

  void add_strings(const char* name, const Labels& labels) const {
    std::vector<const char*> texts;
    for (const std::string& label : labels) texts.push_back(label.c_str());
    add(name, "string-array", text_type(), text_type(), {texts.size()}, texts.data());
  }

  void add_string(const char* name, const char* text) const {
    add(name, "string", text_type(), text_type(), {}, &text);
  }

  /// HDF5 stores row by row, so the array in the file is the transpose of `values`.
  void add_transposed(const std::string& name, const io::Dense<double>& values,
                      bool as_float) const {
    add(name.c_str(), "array", as_float ? H5T_IEEE_F32LE : H5T_IEEE_F64LE, H5T_NATIVE_DOUBLE,
        {static_cast<hsize_t>(values.cols()), static_cast<hsize_t>(values.rows())}, values.data());
  }

 private:
  static hdf5::Id space(const std::vector<hsize_t>& shape) {
    return hdf5::Id(shape.empty()
                        ? H5Screate(H5S_SCALAR)
                        : H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  }

  static hdf5::Id text_type() {
    hdf5::Id type(H5Tcopy(H5T_C_S1));
    hdf5::check(H5Tset_size(type, H5T_VARIABLE));
    hdf5::check(H5Tset_cset(type, H5T_CSET_UTF8));
    return type;
  }

  static void set_attribute(hid_t owner, const char* name, const char* text) {
    const hdf5::Id attribute(
        H5Acreate2(owner, name, text_type(), space({}), H5P_DEFAULT, H5P_DEFAULT));
    hdf5::check(H5Awrite(attribute, text_type(), &text));
  }

  static void mark(hid_t owner, const char* encoding, const char* version) {
    set_attribute(owner, "encoding-type", encoding);
    set_attribute(owner, "encoding-version", version);
  }

  hdf5::Id new_group(const char* name) const {
    return hdf5::Id(H5Gcreate2(id_, name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  }

  void add(const char* name, const char* encoding, hid_t stored, hid_t held,
           const std::vector<hsize_t>& shape, const void* data) const {
    const hdf5::Id array(
        H5Dcreate2(id_, name, stored, space(shape), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    hdf5::check(H5Dwrite(array, held, H5S_ALL, H5S_ALL, H5P_DEFAULT, data));
    mark(array, encoding, "0.2.0");
  }

  hdf5::Id id_;
};

void fill_h5ad(const H5adGroup& root, const Settings& settings, const Outcome& outcome,
               const std::vector<ExtraTable>& extras) {
  const bool turned = cells_are_rows(settings), as_float = settings.single_precision;
  const Result<double>& fit = outcome.fit;
  root.add_index(turned ? "obs" : "var", outcome.row_labels, fit.W.rows());
  root.add_index(turned ? "var" : "obs", outcome.column_labels, fit.H.cols());
  const H5adGroup of_rows = root.dictionary(turned ? "obsm" : "varm");
  of_rows.add_transposed(turned ? "X_nmf" : "nmf", fit.W.transpose(), as_float);
  const H5adGroup of_columns = root.dictionary(turned ? "varm" : "obsm");
  of_columns.add_transposed(turned ? "nmf" : "X_nmf", fit.H, as_float);
  for (const auto& [name, values, is_like_h] : extras) {
    is_like_h ? of_columns.add_transposed("nmf_" + name, values, as_float)
              : of_rows.add_transposed("nmf_" + name, values.transpose(), as_float);
  }
  for (const char* name : {"layers", "obsp", "varp"}) root.dictionary(name);
  const H5adGroup notes = root.dictionary("uns").dictionary("somnmf");
  notes.add_strings("components", outcome.component_names);
  if (!outcome.batches.names.empty()) notes.add_strings("batches", outcome.batches.names);
  notes.add_string("summary", summary_json(settings, outcome).c_str());
}

}  // namespace

void check_h5ad_support() {}

void write_h5ad(std::ostream& out, const Settings& settings, const Outcome& outcome,
                const std::vector<ExtraTable>& extras) {
  const auto lock = hdf5::lock_library();
  // Built in memory, so that it reaches the disk as every other result does.
  const hdf5::Id access(H5Pcreate(H5P_FILE_ACCESS));
  hdf5::check(H5Pset_fapl_core(access, 1 << 20, false));
  const hdf5::Id file(H5Fcreate("somnmf in memory", H5F_ACC_TRUNC, H5P_DEFAULT, access));
  fill_h5ad({hdf5::Id(H5Gopen2(file, "/", H5P_DEFAULT)), "anndata", "0.1.0"}, settings, outcome,
            extras);
  hdf5::check(H5Fflush(file, H5F_SCOPE_GLOBAL));
  std::string image(hdf5::check(H5Fget_file_image(file, nullptr, 0)), '\0');
  hdf5::check(H5Fget_file_image(file, image.data(), image.size()));
  out << image;
}

#else

void check_h5ad_support() {
  throw std::invalid_argument(
      "--format h5ad: the program was built without HDF5; install libhdf5-dev or its equivalent, "
      "and build again");
}

void write_h5ad(std::ostream&, const Settings&, const Outcome&, const std::vector<ExtraTable>&) {
  check_h5ad_support();
}

#endif

}  // namespace somnmf::cli
