#include "input/matlab/objects.hpp"

namespace input {
namespace {

constexpr const char* kIsTable = "is a table (in MATLAB, table2array makes a matrix of it)";

}  // namespace

std::string objection_to_object(std::string_view class_name) {
  if (class_name == "table" || class_name == "timetable") return kIsTable;
  if (class_name.empty()) return "is an object, such as a table";
  return "is an object of the class " + excerpt(class_name);
}

void describe_variable(Store& store, const std::vector<Member>& members, std::size_t chosen,
                       const Options& options) {
  const std::string name = excerpt(members[chosen].name);
  store.info.description.insert(0, "MATLAB variable " + name + ", ");
  for (const Member& other : members) {
    if (other.objection != kIsTable || !options.matrix.empty()) continue;
    store.info.warnings.push_back("The variable " + name + " is read, and not " +
                                  excerpt(other.name) + ", which " + kIsTable +
                                  ". If that is right, name it by --matrix.");
    break;
  }
}

}  // namespace input
