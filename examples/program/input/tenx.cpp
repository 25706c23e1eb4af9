#include "input/tenx.hpp"

#include <filesystem>
#include <initializer_list>
#include <set>
#include <vector>

#include "input/source.hpp"
#include "somnmf/io/detail/record.hpp"

namespace input {
namespace {

namespace fs = std::filesystem;
namespace detail = somnmf::io::detail;
using somnmf::io::Error;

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
  throw Error(folder + ": a 10x folder holds one " + *names.begin() + " or " + *names.begin() +
              ".gz, and this folder has " + std::to_string(prefixed.size()));
}

struct Labels {
  std::vector<std::string> names;
  std::set<std::string> types;
};

/// A line of features has an identifier, a name and a type; the last two may be absent.
Labels read_labels(const std::string& path, bool features, Eigen::Index expected) {
  return with_source(path, [&](Source& source) {
    Labels labels;
    detail::Lines lines(source.stream());
    lines.forget_passed_lines();
    while (lines.next()) {
      const auto cells = detail::read_record(lines, '\t').cells;
      if (cells.size() == 1 && cells[0].text.empty()) continue;
      const bool named = features && cells.size() > 1 && !cells[1].text.empty();
      labels.names.push_back(detail::to_utf8(cells[named ? 1 : 0].text));
      if (features && cells.size() > 2) labels.types.insert(cells[2].text);
    }
    if (static_cast<Eigen::Index>(labels.names.size()) != expected) {
      throw Error("it has " + detail::counted(labels.names.size(), "line") +
                  ", but the matrix has " + detail::counted(expected, features ? "row" : "column"));
    }
    return labels;
  });
}

}  // namespace

TenxFolder::TenxFolder(const std::string& folder)
    : matrix(find_file(folder, {"matrix.mtx"})),
      features(find_file(folder, {"features.tsv", "genes.tsv"})),
      barcodes(find_file(folder, {"barcodes.tsv"})) {}

void TenxFolder::label(somnmf::io::Info& info, bool transposed) const {
  Labels genes = read_labels(features, true, transposed ? info.columns : info.rows);
  info.row_labels = std::move(genes.names);
  info.column_labels = read_labels(barcodes, false, transposed ? info.rows : info.columns).names;
  if (transposed) info.row_labels.swap(info.column_labels);

  info.description = "10x folder with feature names and barcodes, " + info.description;
  if (genes.types.size() > 1) {
    info.description += ", features of " + std::to_string(genes.types.size()) + " types together";
  }
}

}  // namespace input
