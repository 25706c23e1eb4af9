// 10x Genomics' .h5 files: one group "matrix" from version 3 on, and before it one for each genome.
#include "input/choice.hpp"
#include "input/hdf5/stores.hpp"
#include "input/tenx.hpp"

namespace input::hdf5 {
namespace {

Features read_features(const Node& group, Index count) {
  const auto list = [&](const char* name) {
    const auto node = group.find(name);
    return node ? labels_for(*node, count, "feature") : Labels();
  };
  const bool early = !group.find("features");
  Features features{labels_for(group.at(early ? "genes" : "features/id"), count, "feature"),
                    list(early ? "gene_names" : "features/name"), list("features/feature_type")};
  features.names.resize(count);
  return features;
}

}  // namespace

StorePointer open_cell_ranger(const Node& root, const Request& request) {
  std::vector<Member> members;
  for (const std::string& name : root.children()) {
    const Node group = root.at(name);
    if (!group.find("barcodes") || !group.find("indptr")) continue;
    members.push_back({name, group.at("shape").integers()});
    if (members.back().shape.size() != 2) members.back().objection = "has no valid shape";
  }
  if (members.empty()) return nullptr;
  const std::string& wanted = request.options.matrix;
  const bool has_types = members.size() == 1 && members[0].name == "matrix";
  const Member& member = members[choose(members, has_types ? "matrix" : wanted)];

  const Node group = root.at(member.name);
  auto store = sparse_store(group, static_cast<double>(member.shape[0]),
                            static_cast<double>(member.shape[1]), true, request);
  Info& info = store->info;
  info.description =
      "10x HDF5 " + excerpt(member.name) + " with feature names and barcodes, sparse";
  read_features(group, info.rows).apply_to(*store, has_types ? feature_type_in(wanted) : "", false);
  info.column_labels = labels_for(group.at("barcodes"), info.columns, "cell");
  return oriented(std::move(store), request.options);
}

}  // namespace input::hdf5
