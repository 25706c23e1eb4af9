#include "input/tenx.hpp"

#include <algorithm>
#include <filesystem>
#include <initializer_list>
#include <unordered_map>
#include <vector>

#include "input/formats.hpp"
#include "input/source.hpp"
#include "somnmf/io/detail/delimited/record.hpp"

namespace input {
namespace {

namespace fs = std::filesystem;

/// The first of `names` in the folder, or else the only file that ends so, as GEO's files do.
std::string find_file(const std::string& folder, std::initializer_list<std::string> names) {
  std::vector<std::string> prefixed;
  for (const std::string& name : names) {
    for (const std::string& ending : {name, name + ".gz"}) {
      std::error_code error;
      if (fs::exists(fs::path(folder) / ending, error)) return (fs::path(folder) / ending).string();
      for (const auto& entry : fs::directory_iterator(folder, error)) {
        const std::string file = entry.path().filename().string();
        if (file.size() > ending.size() && file[0] != '.' &&
            file.substr(file.size() - ending.size()) == ending) {
          prefixed.push_back(entry.path().string());
        }
      }
    }
  }
  if (prefixed.size() == 1) return prefixed[0];
  throw Error("a 10x folder holds one " + *names.begin() + " or " + *names.begin() +
              ".gz, and this folder has " + std::to_string(prefixed.size()));
}

/// A line has an identifier, a name and a type; the last two may be absent.
Features read_list(const std::string& path, const char* line_is, Index expected,
                   const Options& options) {
  return naming(fs::path(path).filename().string(), [&] {
    Features list;
    Source source(path, options.max_expansion);
    io::detail::Lines lines(source.stream());
    lines.forget_passed_lines();
    Index count = 0;
    while (lines.next()) {
      const auto cells = io::detail::read_record(lines, '\t').cells;
      if ((cells.size() == 1 && cells[0].text.empty()) || ++count > expected) continue;
      list.ids.push_back(checked_label(cells[0].text));
      list.names.push_back(cells.size() > 1 ? checked_label(cells[1].text) : "");
      list.types.push_back(cells.size() > 2 ? checked_label(cells[2].text) : "");
    }
    if (count != expected) {
      throw Error("it has " + counted(count, "line") + ", but the matrix has " +
                  counted(expected, line_is));
    }
    return list;
  });
}

std::string list_types(const Labels& types) {
  constexpr std::size_t kMostListed = 12;
  std::string text;
  for (std::size_t k = 0; k < std::min(types.size(), kMostListed); ++k) {
    text += (k > 0 ? ", " : "") + excerpt(types[k]);
  }
  return types.size() > kMostListed ? text + ", ..." : text;
}

}  // namespace

Labels Features::distinct_types() const {
  // The third column of a list of peaks holds their ends, which are no types.
  constexpr std::size_t kMostTypes = 100;
  Labels found;
  for (const std::string& type : types) {
    if (type.empty() || std::count(found.begin(), found.end(), type) > 0) continue;
    if (found.size() == kMostTypes) return {};
    found.push_back(type);
  }
  return found;
}

void Features::apply_to(Store& store, const std::string& type, bool transposed) const {
  const Labels all_types = distinct_types();
  std::vector<Index> chosen;
  std::unordered_map<std::string_view, int> uses;
  for (std::size_t k = 0; k < ids.size(); ++k) {
    if (!type.empty() && (types.empty() || types[k] != type)) continue;
    chosen.push_back(static_cast<Index>(k));
    ++uses[names[k]];
  }
  if (chosen.empty() && !type.empty()) {
    throw Error("--matrix: there are no features of the type " + excerpt(type) +
                (all_types.empty() ? "" : "; the types are " + list_types(all_types)));
  }
  Labels& labels = transposed ? store.info.column_labels : store.info.row_labels;
  Index repeated = 0;
  for (const Index k : chosen) {
    const bool repeats = !names[k].empty() && uses[names[k]] > 1 && names[k] != ids[k];
    repeated += repeats ? 1 : 0;
    labels.push_back(names[k].empty() ? ids[k] : repeats ? names[k] + '_' + ids[k] : names[k]);
  }
  std::string& description = store.info.description;
  if (repeated > 0)
    description += ", " + counted(repeated, "repeated name") + " joined to identifiers";
  if (chosen.size() < ids.size()) {
    description += ", only " + excerpt(type) + " (" +
                   counted(static_cast<Index>(ids.size() - chosen.size()), "other feature") +
                   " set aside)";
    (transposed ? store.kept.columns : store.kept.rows) = std::move(chosen);
  } else if (all_types.size() > 1) {
    description += ", features of " + std::to_string(all_types.size()) +
                   " types together (--matrix picks one of " + list_types(all_types) + ")";
  }
  store.origin.holds_cells = true;
}

std::string feature_type_in(const std::string& name) {
  if (name == "matrix") return "";
  return starts_with(name, "matrix[") && name.back() == ']' ? name.substr(7, name.size() - 8)
                                                            : name;
}

StorePointer open_tenx_folder(const std::string& folder, const Request& request) {
  const std::string matrix = find_file(folder, {"matrix.mtx"});
  const std::string features = find_file(folder, {"features.tsv", "genes.tsv"});
  const std::string barcodes = find_file(folder, {"barcodes.tsv"});
  Request whole = request;
  whole.options.matrix.clear();
  StorePointer store =
      naming(fs::path(matrix).filename().string(), [&] { return open_file(matrix, whole); });

  Info& info = store->info;
  const Options& options = request.options;
  const bool transposed = options.transpose;
  info.description.insert(0, "10x folder with feature names and barcodes, ");
  info.row_labels = info.column_labels = {};
  read_list(features, "row", transposed ? info.columns : info.rows, options)
      .apply_to(*store, feature_type_in(options.matrix), transposed);
  (transposed ? info.row_labels : info.column_labels) =
      read_list(barcodes, "column", transposed ? info.rows : info.columns, options).ids;
  return store;
}

}  // namespace input
