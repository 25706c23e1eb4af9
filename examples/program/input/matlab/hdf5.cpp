// MAT files of version 7.3, which are HDF5. matio 1.5 mistakes the classes of their variables.
#include <algorithm>
#include <memory>

#include "input/formats.hpp"
#include "input/hdf5/stores.hpp"
#include "input/held_store.hpp"
#include "input/library_guard.hpp"
#include "input/matlab/objects.hpp"
#include "input/raw_store.hpp"

namespace input {
namespace {

using hdf5::Node;

bool is_sparse_variable(const Node& node) {
  return node.is_group() && !node.numbers_attribute("MATLAB_sparse").empty();
}

/// As MATLAB shows it. It stores by columns, so HDF5 has the axes in reverse.
std::vector<std::int64_t> variable_shape(const Node& node) {
  if (is_sparse_variable(node)) {
    const double rows = node.numbers_attribute("MATLAB_sparse")[0];
    const std::vector<std::int64_t> starts = node.at("jc").shape();
    return {rows >= 0 && rows < 1e18 ? static_cast<std::int64_t>(rows) : -1,
            starts.empty() ? -1 : starts[0] - 1};
  }
  std::vector<std::int64_t> shape = node.shape();
  std::reverse(shape.begin(), shape.end());
  if (shape.size() == 1) shape.push_back(1);
  return shape;
}

std::string objection_to_variable(const Node& node) {
  const std::string name = node.text_attribute("MATLAB_class");
  if (name == "char") return "is text";
  if (name == "cell") return "is a cell array";
  if (name == "struct" || (name.empty() && node.is_group() && !is_sparse_variable(node)))
    return "is a struct";
  const bool is_numeric =
      io::detail::is_one_of(name, {"", "double", "single", "logical", "int8", "uint8", "int16",
                                   "uint16", "int32", "uint32", "int64", "uint64"});
  if (!is_numeric || !node.numbers_attribute("MATLAB_object_decode").empty())
    return objection_to_object(name);
  // An empty array holds its own sizes.
  if (node.numbers_attribute("MATLAB_empty") == std::vector<double>{1}) return "is empty";
  const auto entries = is_sparse_variable(node) ? node.find("data") : node;
  if (!entries || entries->holds_numbers()) return "";
  return name.empty() ? "holds no numbers" : "is complex";
}

/// The variables, and the fields of structs under names such as "scan.counts".
struct VariableList {
  std::vector<Member> members;
  Labels paths;

  void add_children(const Node& group, const std::string& name, const std::string& path,
                    int depth) {
    if (depth > kDeepestNesting) fail_nesting("its structs");
    for (const std::string& child : group.children()) {
      // "#refs#" and "#subsystem#" hold the insides of cell arrays and objects.
      if (starts_with(child, "#")) continue;
      const Node node = group.at(child);
      const std::string objection = objection_to_variable(node);
      members.push_back({name + child, {}, objection, depth > 0});
      if (objection.empty()) members.back().shape = variable_shape(node);
      paths.push_back(path + child);
      check_member_count(members.size());
      if (objection == "is a struct")
        add_children(node, name + child + '.', path + child + '/', depth + 1);
    }
  }
};

StorePointer open_sparse_variable(const Node& node, const Member& member, const Request& request) {
  const auto rows = static_cast<double>(member.shape[0]),
             columns = static_cast<double>(member.shape[1]);
  if (node.find("data") ||
      node.at("jc").integers() != std::vector<std::int64_t>(member.shape[1] + 1))
    return oriented(hdf5::sparse_store(node, rows, columns, true, request, {"ir", "jc"}),
                    request.options);
  StorePointer zeros = hold_entries(request, rows, columns, 0, [](const AddEntry&) {});
  zeros->info.description.insert(0, "sparse");
  return zeros;
}

StorePointer open_dense_variable(const Node& node, const Member& member, const Request& request) {
  if (node.shape().size() == 2) return oriented(hdf5::dense_store(node, request), request.options);
  node.check_readable();
  const RawArray array{io::detail::parse_npy_type(request.single_precision ? "f4" : "f8"),
                       {member.shape.begin(), member.shape.end()},
                       true};
  io::detail::require_memory(array.bytes(), member.shape[0], member.shape[1]);
  const auto buffer = std::make_shared<std::vector<char>>(static_cast<std::size_t>(array.bytes()));
  std::vector<ColumnRange> box;
  for (const std::int64_t size : node.shape()) box.push_back({0, size});
  node.read(box, request.single_precision ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE, buffer->data());
  Bytes bytes({buffer, buffer->data()}, static_cast<std::int64_t>(buffer->size()));
  return oriented(std::make_unique<RawStore>(std::move(bytes), array, request.options.band_axis),
                  request.options);
}

}  // namespace

StorePointer open_matlab_hdf5(const std::string& path, const Request& request) {
  request.need_whole("a MAT file");
  const auto lock = hdf5::lock_library();
  // Entries of one byte become doubles.
  const LibraryGuard guard(request.name, hdf5::kLibrary, 10 * request.expansion.most_bytes());
  const Node root(path, request.expansion);
  VariableList list;
  list.add_children(root, "", "", 0);
  const std::size_t chosen = choose(list.members, request.options.matrix);
  const Node node = root.at(list.paths[chosen]);
  StorePointer store = (is_sparse_variable(node) ? open_sparse_variable : open_dense_variable)(
      node, list.members[chosen], request);
  describe_variable(*store, list.members, chosen, request.options);
  return store;
}

}  // namespace input
