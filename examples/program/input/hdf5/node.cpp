#include "input/hdf5/node.hpp"

#include <algorithm>
#include <deque>
#include <utility>

namespace input::hdf5 {
namespace {

Id open_root(const std::string& path) {
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  // Many clusters have file systems without locks.
  H5Pset_file_locking(access, true, true);
#endif
  const Id file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
  return Id(H5Gopen2(file, "/", H5P_DEFAULT));
}

Id local_access() {
  Id access(H5Pcreate(H5P_DATASET_ACCESS));
  const auto refuse = [](const char*, const char*, const char*, const char*, unsigned*, hid_t,
                         void*) -> herr_t { return -1; };
  check(H5Pset_elink_cb(access, refuse, nullptr));
  check(H5Pset_chunk_cache(access, 4099, 4 << 20, 1));
  return access;
}

/// Holds the strings of a read, all of which may point at one long text in the file.
struct StringPool {
  std::deque<std::string> strings;
  double bytes = 0;
  double most_bytes = 0;
  std::size_t longest = 0;

  static void* allocate(std::size_t size, void* self) noexcept {
    StringPool& pool = *static_cast<StringPool*>(self);
    pool.bytes += static_cast<double>(size);
    pool.longest = std::max(pool.longest, size - 1);
    if (pool.bytes > pool.most_bytes || pool.longest > io::detail::longest_label) return nullptr;
    return pool.strings.emplace_back(size, '\0').data();
  }
};

std::string padded_text(const char* bytes, std::size_t size) {
  return checked_label(
      {bytes, static_cast<std::size_t>(std::find(bytes, bytes + size, '\0') - bytes)});
}

}  // namespace

Node::Node(const std::string& path, const Expansion& expansion)
    : Node(open_root(path), "", expansion) {}

Node::Node(Id id, std::string name, const Expansion& expansion)
    : id_(std::move(id)), name_(std::move(name)), expansion_(expansion) {}

std::optional<Node> Node::find(const std::string& path) const {
  const Id access = local_access();
  if (path.empty() || !is_group() || H5Lexists(id_, path.c_str(), access) <= 0) return std::nullopt;
  const std::string name = name_.empty() ? path : name_ + '/' + path;
  H5L_info_t link;
  check(H5Lget_info(id_, path.c_str(), &link, access));
  if (link.type == H5L_TYPE_EXTERNAL)
    throw Error(excerpt(name) + " is a link to another file, which is not followed");
  return Node(Id(H5Oopen(id_, path.c_str(), access)), name, expansion_);
}

Node Node::at(const std::string& path) const {
  if (auto found = find(path)) return std::move(*found);
  throw Error("the file is incomplete: it has no " +
              excerpt(name_.empty() ? path : name_ + '/' + path));
}

Labels Node::children() const {
  Labels names;
  if (!is_group()) return names;
  const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    Labels& found = *static_cast<Labels*>(list);
    found.emplace_back(name);
    return found.size() > kMostMembers ? 1 : 0;
  };
  check(H5Literate(id_, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  check_member_count(names.size());
  return names;
}

std::vector<std::int64_t> Node::shape() const {
  if (is_group()) return {};
  hsize_t sizes[H5S_MAX_RANK];
  const int rank = check(H5Sget_simple_extent_dims(Id(H5Dget_space(id_)), sizes, nullptr));
  std::vector<std::int64_t> result;
  for (int k = 0; k < rank; ++k)
    result.push_back(static_cast<std::int64_t>(std::min<hsize_t>(sizes[k], 1ULL << 62)));
  return result;
}

bool Node::holds_numbers() const {
  if (is_group()) return false;
  const H5T_class_t kind = H5Tget_class(Id(H5Dget_type(id_)));
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;  // h5py's bool is an enum.
}

bool Node::is_compressed() const {
  return H5Pget_nfilters(Id(H5Dget_create_plist(id_))) > 0;
}

std::string Node::text_attribute(const char* name) const {
  if (H5Aexists(id_, name) <= 0) return "";
  const Id attribute(H5Aopen(id_, name, H5P_DEFAULT));
  const Id type(H5Aget_type(attribute));
  if (H5Tget_class(type) != H5T_STRING ||
      H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))) != 1)
    return "";
  if (H5Tis_variable_str(type) > 0) {
    char* text = nullptr;
    check(H5Aread(attribute, type, &text));
    const std::unique_ptr<char, herr_t (*)(void*)> owner(text, H5free_memory);
    return text == nullptr ? "" : checked_label(text);
  }
  io::detail::check_label_length(H5Tget_size(type));
  std::string text(H5Tget_size(type), '\0');
  check(H5Aread(attribute, type, text.data()));
  return padded_text(text.data(), text.size());
}

std::vector<double> Node::numbers_attribute(const char* name) const {
  if (H5Aexists(id_, name) <= 0) return {};
  const Id attribute(H5Aopen(id_, name, H5P_DEFAULT));
  const hssize_t count = H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute)));
  if (count < 1 || count > H5S_MAX_RANK) return {};
  std::vector<double> numbers(count);
  check(H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.data()));
  return numbers;
}

std::optional<Node> Node::referred_by(const char* name) const {
  if (H5Aexists(id_, name) <= 0) return std::nullopt;
  const Id attribute(H5Aopen(id_, name, H5P_DEFAULT));
  if (H5Tequal(Id(H5Aget_type(attribute)), H5T_STD_REF_OBJ) <= 0 ||
      H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))) != 1)
    return std::nullopt;
  hobj_ref_t reference = 0;
  check(H5Aread(attribute, H5T_STD_REF_OBJ, &reference));
  return Node(Id(H5Rdereference2(id_, local_access(), H5R_OBJECT, &reference)), name_ + '/' + name,
              expansion_);
}

void Node::check_readable() const {
  if (is_group()) throw Error("the file is damaged: " + excerpt(name_) + " is no array");
  const Id creation(H5Dget_create_plist(id_));
  if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) > 0) {
    throw Error(excerpt(name_) + " is stored in another file, which is not read");
  }
  const auto item = static_cast<double>(H5Tget_size(Id(H5Dget_type(id_))));
  double bytes = item, chunk_bytes = item;
  for (const std::int64_t size : shape()) bytes *= static_cast<double>(size);
  hsize_t chunk[H5S_MAX_RANK];
  const int rank =
      H5Pget_layout(creation) == H5D_CHUNKED ? H5Pget_chunk(creation, H5S_MAX_RANK, chunk) : 0;
  for (int k = 0; k < rank; ++k) chunk_bytes *= static_cast<double>(chunk[k]);
  expansion_.check(std::max(bytes, chunk_bytes), excerpt(name_).c_str());

  for (int k = 0; k < H5Pget_nfilters(creation); ++k) {
    char filter_name[64] = "";
    const H5Z_filter_t filter = check(H5Pget_filter2(creation, k, nullptr, nullptr, nullptr,
                                                     sizeof filter_name, filter_name, nullptr));
    if (H5Zfilter_avail(filter) > 0) continue;
    if (filter == 32000) fail_without("compressed with LZF", "liblzf-dev");
    throw Error(excerpt(name_) + " is compressed with the HDF5 filter " + std::to_string(filter) +
                " " + excerpt(filter_name) +
                "; save it with gzip, or point HDF5_PLUGIN_PATH at that filter");
  }
}

Index Node::length() const {
  check_readable();
  const std::vector<std::int64_t> sizes = shape();
  if (sizes.size() != 1) throw Error("the file is damaged: " + excerpt(name_) + " is no list");
  expansion_.check(static_cast<double>(sizes[0]) * sizeof(double), excerpt(name_).c_str());
  return sizes[0];
}

Labels Node::labels() const {
  const Index count = length();
  if (count == 0) return {};
  expansion_.check(static_cast<double>(count) * sizeof(std::string), "the labels");
  Id stored(H5Dget_type(id_));
  std::string field;
  if (H5Tget_class(stored) == H5T_COMPOUND) {
    const auto index = static_cast<unsigned>(std::max(H5Tget_member_index(stored, "index"), 0));
    const std::unique_ptr<char, herr_t (*)(void*)> member(H5Tget_member_name(stored, index),
                                                          H5free_memory);
    if (!member) fail();
    field = member.get();
    stored = Id(H5Tget_member_type(stored, index));
  }
  StringPool pool{{}, 0, expansion_.most_bytes()};
  const auto read_all = [&](hid_t type, void* out) {
    const Id transfer(H5Pcreate(H5P_DATASET_XFER));
    check(H5Pset_vlen_mem_manager(
        transfer, StringPool::allocate, &pool, [](void*, void*) {}, nullptr));
    const Id record(H5Tcreate(H5T_COMPOUND, H5Tget_size(type)));
    if (!field.empty()) check(H5Tinsert(record, field.c_str(), 0, type));
    if (H5Dread(id_, field.empty() ? type : hid_t{record}, H5S_ALL, H5S_ALL, transfer, out) >= 0)
      return;
    io::detail::check_label_length(pool.longest);
    expansion_.check(pool.bytes, "the labels");
    fail();
  };

  Labels result;
  result.reserve(count);
  if (H5Tget_class(stored) != H5T_STRING) {
    std::vector<double> numbers(count);
    read_all(H5T_NATIVE_DOUBLE, numbers.data());
    for (const double number : numbers) result.push_back(number_text(number));
  } else if (H5Tis_variable_str(stored) > 0) {
    std::vector<const char*> texts(count);
    read_all(stored, texts.data());
    for (const char* text : texts) result.push_back(text == nullptr ? "" : checked_label(text));
  } else {
    const std::size_t size = H5Tget_size(stored);
    expansion_.check(static_cast<double>(count) * static_cast<double>(size), "the labels");
    std::vector<char> bytes(count * size);
    read_all(stored, bytes.data());
    for (Index k = 0; k < count; ++k) result.push_back(padded_text(bytes.data() + k * size, size));
  }
  return result;
}

std::vector<std::int64_t> Node::integers() const {
  std::vector<std::int64_t> values(length());
  if (!values.empty())
    read({{0, static_cast<Index>(values.size())}}, H5T_NATIVE_INT64, values.data());
  return values;
}

void Node::read(const std::vector<ColumnRange>& box, hid_t type, void* out) const {
  std::vector<hsize_t> first, count;
  for (const ColumnRange& range : box) {
    first.push_back(range.first);
    count.push_back(range.count);
  }
  const Id in_file(H5Dget_space(id_));
  check(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, first.data(), nullptr, count.data(), nullptr));
  const Id in_memory(H5Screate_simple(static_cast<int>(box.size()), count.data(), nullptr));
  check(H5Dread(id_, type, in_memory, in_file, H5P_DEFAULT, out));
}

}  // namespace input::hdf5
