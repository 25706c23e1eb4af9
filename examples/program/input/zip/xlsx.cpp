#include <algorithm>
#include <filesystem>
#include <map>
#include <sstream>
#include <utility>

#include "input/choice.hpp"
#include "input/formats.hpp"
#include "input/zip/archive.hpp"
#include "input/zip/sheet.hpp"
#include "input/zip/xml.hpp"

namespace input {
namespace {

struct Relation {
  std::string kind;  ///< Such as "worksheet".
  std::string part;
};

/// The parts that `part` refers to, by their identifiers. The empty part is the archive itself.
std::map<std::string, Relation> relations_of(Archive& archive, const std::filesystem::path& part) {
  std::map<std::string, Relation> relations;
  const auto begin = [&](const XmlElement& element) {
    if (element.name != "Relationship") return;
    const std::string_view type = element["Type"];
    const auto target = (part.parent_path() / element["Target"]).lexically_normal().relative_path();
    relations[std::string(element["Id"])] = {std::string(type.substr(type.rfind('/') + 1)),
                                             target.generic_string()};
    check_member_count(relations.size());
  };
  const auto list = part.parent_path() / "_rels" / (part.filename().string() + ".rels");
  parse_xml(*archive.open(list.generic_string()), {begin});
  return relations;
}

std::string part_of_kind(const std::map<std::string, Relation>& relations, std::string_view kind) {
  for (const auto& [id, relation] : relations) {
    if (relation.kind == kind) return relation.part;
  }
  return "";
}

std::string doubt_on_formulas(const Sheet& sheet) {
  if (sheet.uncalculated_formulas() == 0) return "";
  return "The sheet has " + counted(sheet.uncalculated_formulas(), "formula") +
         " that its writer may not have calculated, and left as zero or empty. Open the workbook "
         "in a spreadsheet, calculate it and save it.";
}

bool is_true(std::string_view attribute) {
  return attribute == "1" || attribute == "true";
}

StorePointer hold_sheet(const Sheet& sheet, const std::string& name, Request request) {
  Options& options = request.options;
  options.delimiter = '\t';
  const std::optional<char> decimal_of_text = std::exchange(options.decimal, '.');
  if (decimal_of_text && decimal_of_text != '.' && decimal_of_text != ',')
    throw Error("the decimal mark must be '.' or ','");
  // In text, empty columns at the side would be missing values.
  if (options.missing && sheet.empty_columns() > 0)
    options.skip_columns.push_back("1:" + std::to_string(sheet.empty_columns()));
  const std::string doubt = doubt_on_formulas(sheet);
  try {
    std::istringstream text(sheet.text(decimal_of_text, request.expansion));
    StorePointer store = hold_text(text, request);
    std::string& description = store->info.description;
    description.replace(0, description.find(','), "sheet " + excerpt(name));
    if (sheet.is_mask()) description += ", TRUE and FALSE as 1 and 0";
    if (!doubt.empty()) store->info.warnings.push_back(doubt);
    return store;
  } catch (const Error& error) {
    throw Error("sheet " + excerpt(name) + ", " + error.what() +
                (doubt.empty() ? "" : ". " + doubt));
  }
}

}  // namespace

StorePointer open_xlsx(Archive& archive, const Request& request) {
  const std::string workbook = part_of_kind(relations_of(archive, ""), "officeDocument");
  if (!io::detail::is_one_of(std::filesystem::path(workbook).filename().string(), {"workbook.xml"}))
    throw Error("this document is no workbook; save the table as .xlsx or CSV");
  const auto relations = relations_of(archive, workbook);

  SharedParts shared;
  std::vector<Member> members;
  Labels parts;
  const auto begin = [&](const XmlElement& element) {
    // Excel repeats this element in an extension, without the attribute.
    if (element.name == "workbookPr") shared.from_1904 |= is_true(element["date1904"]);
    if (element.name == "calcPr") shared.asks_for_calculation = is_true(element["fullCalcOnLoad"]);
    const auto relation =
        element.name == "sheet" ? relations.find(std::string(element["id"])) : relations.end();
    if (relation == relations.end()) return;
    members.push_back({checked_label(element["name"]),
                       {},
                       relation->second.kind == "worksheet" ? "" : "is a chart"});
    parts.push_back(relation->second.part);
    check_member_count(parts.size());
  };
  parse_xml(*archive.open(workbook), {begin});
  if (const auto part = part_of_kind(relations, "sharedStrings"); archive.has(part))
    shared.read_strings(*archive.open(part));
  if (const auto part = part_of_kind(relations, "styles"); archive.has(part))
    shared.read_styles(*archive.open(part));

  const std::string& wanted = request.options.matrix;
  const auto is_wanted = [&](const Member& member) { return member.name == wanted; };
  const bool named = std::any_of(members.begin(), members.end(), is_wanted);
  std::map<std::size_t, Sheet> sheets;
  for (std::size_t k = 0; k < members.size(); ++k) {
    if (!members[k].objection.empty() || (named && !is_wanted(members[k]))) continue;
    SheetCells cells = read_cells(*archive.open(parts[k]), shared, request.expansion);
    const Sheet& sheet = sheets.try_emplace(k, std::move(cells), request.options).first->second;
    members[k].shape = sheet.shape();
    members[k].minor = sheet.is_mask();
    if (members[k].shape[0] == 0) members[k].objection = "holds no numbers";
  }
  const std::size_t chosen = choose(members, wanted);
  return hold_sheet(sheets.at(chosen), members[chosen].name, request);
}

}  // namespace input
