// MAT files of versions 4 to 7, through matio.
#include <matio.h>

#include <algorithm>
#include <map>
#include <memory>
#include <optional>

#include "input/choice.hpp"
#include "input/formats.hpp"
#include "input/held_store.hpp"
#include "input/library_guard.hpp"
#include "input/matlab/elements.hpp"
#include "input/matlab/objects.hpp"
#include "input/raw_store.hpp"

namespace input {
namespace {

using Variable = std::shared_ptr<matvar_t>;

/// matio tells of most damage only in its log, and goes on with what it has.
std::string matio_complaint;

void note_complaint(int level, char* message) {
  const bool serious = (level & (MATIO_LOG_LEVEL_ERROR | (MATIO_LOG_LEVEL_CRITICAL))) != 0;
  if (serious && matio_complaint.empty()) matio_complaint = std::string(message).substr(0, 160);
}

[[noreturn]] void fail_damaged_mat() {
  throw Error("the MAT file is damaged or cut short" +
              (matio_complaint.empty() ? "" : ": " + excerpt(matio_complaint)));
}

std::optional<NumberType> number_type_of(matio_types type) {
  constexpr std::pair<matio_types, const char*> kTypes[] = {
      {MAT_T_DOUBLE, "f8"}, {MAT_T_SINGLE, "f4"}, {MAT_T_INT8, "i1"},  {MAT_T_UINT8, "u1"},
      {MAT_T_INT16, "i2"},  {MAT_T_UINT16, "u2"}, {MAT_T_INT32, "i4"}, {MAT_T_UINT32, "u4"},
      {MAT_T_INT64, "i8"},  {MAT_T_UINT64, "u8"}};
  for (const auto& [code, name] : kTypes) {
    if (code == type) return io::detail::parse_npy_type(name);
  }
  return std::nullopt;
}

/// The variables of a file, and the fields of its structs under names such as "scan.counts".
class Catalogue {
 public:
  struct Place {
    std::string variable;
    std::vector<std::size_t> fields;
  };

  void add(matvar_t& variable, const std::string& name, const Place& place) {
    if (place.fields.size() > kDeepestNesting) fail_nesting("its structs");
    Member member{name, {}, objection_to_class(variable), !place.fields.empty()};
    double entries = 1;
    for (int k = 0; k < variable.rank && variable.dims != nullptr; ++k) {
      member.shape.push_back(
          static_cast<std::int64_t>(std::min<std::size_t>(variable.dims[k], 1ULL << 62)));
      entries *= static_cast<double>(variable.dims[k]);
    }
    members.push_back(std::move(member));
    places.push_back(place);
    check_member_count(members.size());
    const std::size_t size =
        variable.class_type == MAT_C_SPARSE ? 0 : Mat_SizeOfClass(variable.class_type);
    bytes[place.variable] += entries * static_cast<double>(size);
    if (variable.class_type != MAT_C_STRUCT || entries != 1 || variable.data == nullptr) return;
    char* const* const names = Mat_VarGetStructFieldnames(&variable);
    for (std::size_t k = 0; names != nullptr && k < Mat_VarGetNumberOfFields(&variable); ++k) {
      matvar_t* const field = Mat_VarGetStructFieldByIndex(&variable, k, 0);
      if (field == nullptr || names[k] == nullptr) continue;
      Place inner = place;
      inner.fields.push_back(k);
      add(*field, name + '.' + names[k], inner);
    }
  }

  void add_object(const MatElement& object) {
    members.push_back({object.name, {}, objection_to_object(object.class_name)});
    places.emplace_back();
  }

  std::vector<Member> members;
  std::vector<Place> places;
  std::map<std::string, double> bytes;  ///< That each variable claims, with its fields.

 private:
  static std::string objection_to_class(const matvar_t& variable) {
    if (variable.class_type >= MAT_C_SPARSE && variable.class_type <= MAT_C_UINT64) {
      return variable.isComplex != 0 ? "is complex" : "";
    }
    if (variable.class_type == MAT_C_CHAR) return "is text";
    if (variable.class_type == MAT_C_CELL) return "is a cell array";
    if (variable.class_type == MAT_C_EMPTY) return "is empty";
    return variable.class_type == MAT_C_STRUCT ? "is a struct" : objection_to_object("");
  }
};

/// A list that a fault has cut short serves only if the variable that is `wanted` stands in it.
Catalogue list_variables(mat_t* file, const std::string& path, const std::string& wanted) {
  MatOutline outline =
      Mat_GetVersion(file) == MAT_FT_MAT4 ? outline_version_4(path) : outline_version_5(path);
  Catalogue catalogue;
  bool is_whole = outline.is_whole;
  // matio would fill the rest of the variable that is cut with whatever its memory holds.
  if (!is_whole) outline.elements.pop_back();
  for (const MatElement& element : outline.elements) {
    const Variable variable(Mat_VarReadNextInfo(file), Mat_VarFree);
    if (!variable) {
      is_whole = false;
      break;
    }
    if (variable->class_type == MAT_C_OPAQUE) {
      catalogue.add_object(element);
    } else if (variable->name != nullptr && variable->name[0] != '\0') {
      // The one without a name holds the insides of the objects.
      catalogue.add(*variable, variable->name, {variable->name, {}});
    }
  }
  const auto is_wanted = [&](const Member& member) {
    return !wanted.empty() && member.name == wanted;
  };
  if (!is_whole && std::none_of(catalogue.members.begin(), catalogue.members.end(), is_wanted))
    fail_damaged_mat();
  if (catalogue.members.empty() && !matio_complaint.empty()) fail_damaged_mat();
  return catalogue;
}

StorePointer sparse_variable(const matvar_t& variable, const NumberType& type,
                             const Request& request) {
  const auto& sparse = *static_cast<const mat_sparse_t*>(variable.data);
  const auto rows = static_cast<double>(variable.dims[0]),
             columns = static_cast<double>(variable.dims[1]);
  const std::size_t count =
      sparse.ir != nullptr && sparse.data != nullptr ? std::min(sparse.nir, sparse.ndata) : 0;
  if (sparse.jc == nullptr) fail_damaged_mat();
  std::vector<double> values(count);
  io::detail::decode_npy(type, static_cast<char*>(sparse.data), count, values.data());
  StorePointer store =
      hold_entries(request, rows, columns, static_cast<Index>(count), [&](const AddEntry& add) {
        for_each_compressed(
            sparse.jc, sparse.njc, columns, count,
            [&](double column, std::size_t k) { add(sparse.ir[k], column, values[k]); });
      });
  store->info.description.insert(0, "sparse");
  return store;
}

StorePointer store_of(const Variable& owner, const matvar_t& variable, const Member& member,
                      const Request& request) {
  const auto type = number_type_of(variable.data_type);
  if (variable.data == nullptr || variable.rank < 2) fail_damaged_mat();
  if (variable.class_type == MAT_C_SPARSE)
    return sparse_variable(variable, type.value_or(NumberType{}), request);
  if (!type) fail_damaged_mat();
  Bytes bytes({owner, static_cast<const char*>(variable.data)},
              static_cast<std::int64_t>(variable.nbytes));
  const RawArray array{*type, {member.shape.begin(), member.shape.end()}, true};
  return oriented(std::make_unique<RawStore>(std::move(bytes), array, request.options.band_axis),
                  request.options);
}

}  // namespace

StorePointer open_matlab(const std::string& path, const Request& request) {
  request.need_whole("a MAT file");
  const LibraryGuard guard(request.name, "matio", 2 * request.expansion.most_bytes());
  Mat_LogInitFunc("somnmf", note_complaint);
  matio_complaint.clear();
  const std::unique_ptr<mat_t, int (*)(mat_t*)> file(Mat_Open(path.c_str(), MAT_ACC_RDONLY),
                                                     Mat_Close);
  if (!file) fail_damaged_mat();

  const Catalogue catalogue = list_variables(file.get(), path, request.options.matrix);
  const std::size_t chosen = choose(catalogue.members, request.options.matrix);
  const Member& member = catalogue.members[chosen];
  const Catalogue::Place& place = catalogue.places[chosen];
  request.expansion.check(catalogue.bytes.at(place.variable), excerpt(place.variable).c_str());

  Mat_Rewind(file.get());
  Variable whole;
  do {
    whole.reset(Mat_VarReadNextInfo(file.get()), Mat_VarFree);
  } while (whole && (whole->name == nullptr || whole->class_type == MAT_C_OPAQUE ||
                     whole->name != place.variable));
  matio_complaint.clear();
  if (!whole || Mat_VarReadDataAll(file.get(), whole.get()) != 0 || !matio_complaint.empty())
    fail_damaged_mat();
  matvar_t* variable = whole.get();
  for (const std::size_t field : place.fields)
    variable = Mat_VarGetStructFieldByIndex(variable, field, 0);
  if (variable == nullptr) fail_damaged_mat();
  StorePointer store = store_of(whole, *variable, member, request);
  describe_variable(*store, catalogue.members, chosen, request.options);
  return store;
}

}  // namespace input
