// NumPy's archives of arrays, and those in which SciPy saves a sparse matrix.
#include <algorithm>

#include "input/choice.hpp"
#include "input/formats.hpp"
#include "input/held_store.hpp"
#include "input/raw_store.hpp"
#include "input/zip/archive.hpp"
#include "somnmf/io/read_npy.hpp"

namespace input {
namespace {

/// Any array, flattened in the order in which it is stored.
struct FlatArray {
  FlatArray(Archive& archive, const std::string& name, const Expansion& expansion) {
    const auto in = archive.open(name + ".npy");
    header = io::detail::read_npy_array_header(*in);
    const double bytes = RawArray{header.type, header.shape}.bytes();
    if (bytes > archive.size_of(name + ".npy"))
      throw Error(excerpt(name) + " claims more entries than it holds");
    io::detail::NpyHeader flat = header;
    flat.shape = {static_cast<Index>(bytes / header.type.size)};
    expansion.check(static_cast<double>(flat.shape[0]) * sizeof(float), excerpt(name).c_str());
    io::ReadOptions with_nan;
    with_nan.missing = true;
    auto table = io::detail::read_npy_entries<double>(*in, io::detail::as_npy_matrix(flat, *in),
                                                      with_nan, {});
    values.swap(std::get<Dense<double>>(table.values));
    in->peek();  // The checksum is verified at the end.
  }

  std::size_t size() const { return values.size(); }
  double operator[](std::size_t k) const { return values.data()[k]; }

  io::detail::NpyHeader header;
  Dense<double> values;
};

std::string sparse_format(Archive& archive) {
  const auto in = archive.open("format.npy");
  io::detail::read_npy_dictionary(*in);
  std::string text(16, '\0');
  text.resize(io::detail::read_bytes(*in, text.data(), text.size()));
  text.erase(std::remove(text.begin(), text.end(), '\0'), text.end());  // It may be UTF-32.
  return text;
}

[[noreturn]] void fail_arrays() {
  throw Error("the sparse matrix is damaged: its arrays do not fit each other");
}

void add_diagonals(const FlatArray& data, const FlatArray& offsets, double rows, double columns,
                   const AddEntry& add) {
  const auto& shape = data.header.shape;
  if (shape.size() != 2 || static_cast<std::size_t>(shape[0]) != offsets.size()) fail_arrays();
  for (Index d = 0; d < shape[0]; ++d) {
    for (Index j = 0; j < shape[1] && static_cast<double>(j) < columns; ++j) {
      const double row = static_cast<double>(j) - offsets[d];
      const double value = data[data.header.fortran_order ? j * shape[0] + d : d * shape[1] + j];
      if (row >= 0 && row < rows && value != 0) add(row, static_cast<double>(j), value);
    }
  }
}

void add_blocks(const FlatArray& data, const FlatArray& indices, const FlatArray& starts,
                double rows, const AddEntry& add) {
  const auto& shape = data.header.shape;
  if (shape.size() != 3 || shape[1] == 0 || shape[2] == 0 ||
      static_cast<std::size_t>(shape[0]) != indices.size())
    fail_arrays();
  const Index height = shape[1], width = shape[2];
  const auto add_block = [&](double line, Index k) {
    for (Index i = 0; i < height; ++i) {
      for (Index j = 0; j < width; ++j) {
        const Index at = data.header.fortran_order ? k + shape[0] * (i + height * j)
                                                   : (k * height + i) * width + j;
        add(line * static_cast<double>(height) + static_cast<double>(i),
            indices[k] * static_cast<double>(width) + static_cast<double>(j), data[at]);
      }
    }
  };
  for_each_compressed(starts.values.data(), starts.size(), rows / static_cast<double>(height),
                      indices.size(), add_block);
}

StorePointer open_scipy(Archive& archive, const Request& request) {
  const auto array = [&](const char* name) { return FlatArray(archive, name, request.expansion); };
  const std::string format = sparse_format(archive);
  const FlatArray shape = array("shape");
  if (shape.size() != 2)
    throw Error("the sparse array is " + std::to_string(shape.size()) + "-dimensional");
  check_sparse_shape(shape[0], shape[1], request.expansion);
  const FlatArray data = array("data");
  const auto list = [&](const AddEntry& add) {
    if (format == "dia") return add_diagonals(data, array("offsets"), shape[0], shape[1], add);
    if (format == "bsr") return add_blocks(data, array("indices"), array("indptr"), shape[0], add);
    if (format == "coo") {
      const FlatArray rows = array("row"), columns = array("col");
      if (rows.size() != data.size() || columns.size() != data.size()) fail_arrays();
      for (std::size_t k = 0; k < data.size(); ++k) add(rows[k], columns[k], data[k]);
      return;
    }
    if (format != "csr" && format != "csc")
      throw Error("SciPy has no sparse format " + excerpt(format));
    const FlatArray indices = array("indices"), starts = array("indptr");
    if (indices.size() != data.size()) fail_arrays();
    const bool by_rows = format == "csr";
    for_each_compressed(starts.values.data(), starts.size(), shape[by_rows ? 0 : 1], data.size(),
                        [&](double line, std::size_t k) {
                          add(by_rows ? line : indices[k], by_rows ? indices[k] : line, data[k]);
                        });
  };
  StorePointer store =
      hold_entries(request, shape[0], shape[1], static_cast<Index>(data.size()), list);
  store->info.description.insert(0, "SciPy sparse matrix, " + format);
  return store;
}

Member describe_array(const Archive& archive, const std::string& name) {
  Member member{name, {}};
  const std::string dictionary = io::detail::read_npy_dictionary(*archive.peek(name + ".npy"));
  const auto shape = io::detail::parse_npy_shape(io::detail::npy_value(dictionary, "shape"));
  member.shape.assign(shape.begin(), shape.end());
  const std::string_view type = io::detail::npy_value(dictionary, "descr");
  try {
    io::detail::parse_npy_descr(type);
  } catch (const Error&) {
    member.objection = type.size() > 2 && type[2] == 'c' ? "is complex" : "holds text or objects";
  }
  return member;
}

}  // namespace

StorePointer open_npz(Archive& archive, const Request& request) {
  const std::string& wanted = request.options.matrix;
  if (archive.has("format.npy") && archive.has("shape.npy") && archive.has("data.npy")) {
    if (!wanted.empty()) throw Error("--matrix: this file holds only one matrix");
    return open_scipy(archive, request);
  }
  std::vector<Member> members;
  for (const std::string& name : archive.names()) {
    const auto stem = name.rfind(".npy");
    if (stem != name.npos && stem + 4 == name.size())
      members.push_back(describe_array(archive, name.substr(0, stem)));
  }
  const std::string& name = members[choose(members, wanted)].name;
  const auto header = io::detail::read_npy_array_header(*archive.peek(name + ".npy"));
  if (RawArray{header.type, header.shape}.bytes() > archive.size_of(name + ".npy")) {
    throw Error(excerpt(name) + " claims more entries than it holds");
  }
  StorePointer store = hold_array(*archive.open(name + ".npy"), request);
  store->info.description.insert(0, excerpt(name) + " of an archive, ");
  return store;
}

}  // namespace input
