#include "input/hdf5/stores.hpp"

#include <optional>
#include <utility>

#include "input/formats.hpp"
#include "input/library_guard.hpp"

namespace input::hdf5 {
namespace {

void read_numbers(const Node& array, const std::vector<ColumnRange>& box, Numbers out) {
  if (auto* const* doubles = std::get_if<double*>(&out))
    return array.read(box, H5T_NATIVE_DOUBLE, *doubles);
  array.read(box, H5T_NATIVE_FLOAT, std::get<float*>(out));
}

/// The right to call the library, under a guard unless a fit may be running beside it.
class Access {
 public:
  explicit Access(const std::string& guarded_path) {
    if (!guarded_path.empty()) guard_.emplace(guarded_path, kLibrary, io::detail::memory_limit());
  }

 private:
  std::unique_lock<std::recursive_mutex> lock_ = lock_library();
  std::optional<LibraryGuard> guard_;
};

class DenseArray final : public DenseStore {
 public:
  DenseArray(Node array, std::string path) : array_(std::move(array)), path_(std::move(path)) {
    array_.check_readable();
    const auto shape = array_.shape();
    if (shape.size() != 2)
      throw Error("the array is " + std::to_string(shape.size()) + "-dimensional");
    info.columns = shape[0];
    info.rows = shape[1];
    info.description = "dense";
    slow = array_.is_compressed();
  }

  void fill(ColumnRange lines, ColumnRange within, Numbers out) override {
    const Access access(path_);
    read_numbers(array_, {lines, within}, out);
  }

 private:
  Node array_;
  std::string path_;
};

class SparseGroup final : public SparseStore {
 public:
  SparseGroup(const Node& group, Index rows, Index columns, bool lines_are_columns,
              SparseNames names, std::string path)
      : values_(group.at("data")), indices_(group.at(names.indices)), path_(std::move(path)) {
    info.rows = rows;
    info.columns = columns;
    info.description = "sparse";
    by_columns = lines_are_columns;
    values_.check_readable();
    indices_.check_readable();
    if (!values_.holds_numbers()) throw Error("the entries are complex, or no numbers");
    const auto shape = values_.shape();
    if (shape.size() != 1 || indices_.shape() != shape) {
      throw Error("the sparse matrix is damaged: its data and its indices differ in length");
    }
    set_starts(group.at(names.starts).integers(), shape[0]);
    slow = true;
  }

 private:
  void fetch(Index first, Index count, int* indices, Numbers values) override {
    const Access access(path_);
    indices_.read({{first, count}}, H5T_NATIVE_INT, indices);
    read_numbers(values_, {{first, count}}, values);
  }

  Node values_;
  Node indices_;
  std::string path_;
};

}  // namespace

std::unique_ptr<LineStore> dense_store(const Node& array, const Request& request) {
  return std::make_unique<DenseArray>(array, request.in_blocks ? "" : request.name);
}

std::unique_ptr<LineStore> sparse_store(const Node& group, double rows, double columns,
                                        bool by_columns, const Request& request,
                                        SparseNames names) {
  check_sparse_shape(rows, columns, request.expansion);
  return std::make_unique<SparseGroup>(group, static_cast<Index>(rows), static_cast<Index>(columns),
                                       by_columns, names, request.in_blocks ? "" : request.name);
}

Labels labels_for(const Node& list, Index count, const char* lines) {
  Labels labels = list.labels();
  if (static_cast<Index>(labels.size()) == count) return labels;
  throw Error("the file is damaged: it has " + counted(static_cast<Index>(labels.size()), "label") +
              " for " + counted(count, lines));
}

}  // namespace input::hdf5

namespace input {

Annotation read_obs_column(const std::string& path, const std::string& column,
                           const Expansion& expansion) {
  const auto lock = hdf5::lock_library();
  const LibraryGuard guard(path, hdf5::kLibrary, 4 * expansion.most_bytes());
  return hdf5::obs_column(hdf5::Node(path, expansion), column);
}

StorePointer open_hdf5(const std::string& path, const Request& request) {
  const auto lock = hdf5::lock_library();
  const LibraryGuard guard(request.name, hdf5::kLibrary, 4 * request.expansion.most_bytes());
  const hdf5::Node root(path, request.expansion);
  if (root.find("obs") && root.find("var")) return hdf5::open_anndata(root, request);
  if (StorePointer store = hdf5::open_cell_ranger(root, request)) return store;
  throw Error(
      "this HDF5 file is neither an .h5ad nor a 10x file; save the matrix as one of those, or as "
      ".npy");
}

}  // namespace input
