// .h5ad files, from anndata 0.6 on. They hold cells x genes, and V is the transpose of that.
#include <algorithm>

#include "input/choice.hpp"
#include "input/hdf5/stores.hpp"

namespace input::hdf5 {
namespace {

std::vector<double> sparse_shape(const Node& group) {
  const std::vector<double> shape = group.numbers_attribute("shape");
  return shape.empty() ? group.numbers_attribute("h5sparse_shape") : shape;
}

Member describe_member(const std::string& name, const Node& node) {
  if (!node.is_group())
    return {name, node.shape(), node.holds_numbers() ? "" : "holds no real numbers"};
  if (node.text_attribute("encoding-type") == "dataframe")
    return {name, {}, "is a data frame (its to_numpy() makes an array of it)"};
  Member member{name, {}};
  for (const double size : sparse_shape(node)) {
    member.shape.push_back(size >= 0 && size < 1e18 ? static_cast<std::int64_t>(size) : -1);
  }
  if (member.shape.size() != 2) member.objection = "is no array";
  return member;
}

/// Embeddings and loadings are listed only for one who asks for a name.
std::vector<Member> list_members(const Node& root, bool with_factors) {
  std::vector<Member> members;
  for (const char* name : {"X", "raw/X", "raw.X"}) {
    if (const auto node = root.find(name)) members.push_back(describe_member(name, *node));
  }
  for (const std::string folder : {"layers", "obsm", "varm"}) {
    const auto group = folder == "layers" || with_factors ? root.find(folder) : std::nullopt;
    for (const std::string& name : group ? group->children() : Labels()) {
      members.push_back(describe_member(folder + '/' + name, group->at(name)));
    }
  }
  return members;
}

Labels categorical_labels(const Node& codes, const Labels& categories, Index count) {
  Labels labels;
  double bytes = 0;
  for (const std::int64_t code : codes.integers()) {
    const bool known = code >= 0 && code < static_cast<std::int64_t>(categories.size());
    labels.push_back(known ? categories[code] : "");
    codes.expansion().check(
        bytes += static_cast<double>(labels.back().size() + sizeof(std::string)), "the labels");
  }
  if (static_cast<Index>(labels.size()) != count)
    throw Error("the file is damaged: its index has another length");
  return labels;
}

/// A column of obs or var, as text.
Labels column_of(const Node& column, Index count, const char* lines) {
  // In 0.7, categories stand apart from their codes.
  if (const auto categories = column.referred_by("categories"))
    return categorical_labels(column, categories->labels(), count);
  if (!column.is_group()) return labels_for(column, count, lines);
  if (const auto nullable = column.find("values")) return labels_for(*nullable, count, lines);
  const Node categories = column.at("categories");
  return categorical_labels(column.at("codes"),
                            (categories.is_group() ? categories.at("values") : categories).labels(),
                            count);
}

/// The index of obs or var, which is a group of columns, or before 0.7 one dataset.
Labels index_of(const Node& table, Index count, const char* lines) {
  if (!table.is_group()) return labels_for(table, count, lines);
  const std::string name = table.text_attribute("_index");
  return column_of(table.at(name.empty() ? "_index" : name), count, lines);
}

std::unique_ptr<LineStore> transposed_store(const Node& node, const Request& request) {
  if (!node.is_group()) return dense_store(node, request);
  const std::string kind =
      node.text_attribute("encoding-type") + node.text_attribute("h5sparse_format");
  if (!starts_with(kind, "csr") && !starts_with(kind, "csc")) {
    throw Error("the encoding " + excerpt(kind) + " is not that of a CSR or CSC matrix");
  }
  const std::vector<double> shape = sparse_shape(node);
  return sparse_store(node, shape[1], shape[0], starts_with(kind, "csr"), request);
}

}  // namespace

Annotation obs_column(const Node& root, const std::string& column) {
  const auto obs = root.find("obs");
  if (!obs || !obs->is_group()) throw Error("it has no obs with columns, as from anndata 0.7 on");
  const Labels names = obs->children();
  if (std::find(names.begin(), names.end(), column) == names.end()) {
    std::string listed;
    for (const std::string& name : names) {
      if (name[0] != '_' && listed.size() < 400) listed += (listed.empty() ? "" : ", ") + name;
    }
    throw Error("its obs has no column " + excerpt(column) +
                (listed.empty() ? "" : ", but " + listed));
  }
  const Node node = obs->at(column);
  const bool is_nullable = node.is_group() && node.find("values");
  const std::vector<std::int64_t> shape =
      (node.is_group() ? node.at(is_nullable ? "values" : "codes") : node).shape();
  if (shape.size() != 1) throw Error("the file is damaged: a column of obs is no list");
  Annotation found{column_of(node, shape[0], "cell"), index_of(*obs, shape[0], "cell")};
  const Labels gaps = is_nullable ? labels_for(node.at("mask"), shape[0], "cell") : Labels();
  const bool holds_numbers = !node.is_group() && node.holds_numbers();
  for (std::size_t k = 0; k < found.values.size(); ++k) {
    const bool is_nan = holds_numbers && found.values[k].find("nan") != std::string::npos;
    if (is_nan || (is_nullable && gaps[k] != "0")) found.values[k].clear();
  }
  return found;
}

StorePointer open_anndata(const Node& root, const Request& request) {
  const Options& options = request.options;
  std::string wanted = options.matrix;
  if (wanted.empty() && root.find(options.h5ad_factor)) wanted = options.h5ad_factor;
  if (!wanted.empty() && root.find("layers/" + wanted) && wanted != "X")
    wanted.insert(0, "layers/");
  if (wanted == "raw" || wanted == "raw/X" || wanted == "raw.X")
    wanted = root.find("raw.X") ? "raw.X" : "raw/X";
  if (wanted.empty() && root.find("X")) wanted = "X";
  const std::vector<Member> members = list_members(root, !wanted.empty());
  const std::string& name = members[choose(members, wanted)].name;

  std::unique_ptr<LineStore> store = transposed_store(root.at(name), request);
  Info& info = store->info;
  const bool of_genes = starts_with(name, "varm/"),
             is_factor = of_genes || starts_with(name, "obsm/");
  info.column_labels =
      index_of(root.at(of_genes ? "var" : "obs"), info.columns, of_genes ? "gene" : "cell");
  if (!is_factor) {
    const char* const genes = name == "raw/X" ? "raw/var" : name == "raw.X" ? "raw.var" : "var";
    info.row_labels = index_of(root.at(genes), info.rows, "gene");
  } else if (const auto names = root.find(name == "varm/nmf_W_batch" ? "uns/somnmf/batches"
                                                                     : "uns/somnmf/components");
             names && (name == "obsm/X_nmf" || starts_with(name, "varm/nmf"))) {
    info.row_labels = labels_for(*names, info.rows, "component");
  }
  info.description =
      "AnnData " + excerpt(name) + ", " + info.description + (of_genes ? "" : ", cells as columns");
  store->origin.holds_cells = !of_genes;
  // A given factor has a component in each column, whichever factor it is.
  if (is_factor && !options.h5ad_factor.empty()) {
    store->transpose();
    return store;
  }
  return oriented(std::move(store), options);
}

}  // namespace input::hdf5
