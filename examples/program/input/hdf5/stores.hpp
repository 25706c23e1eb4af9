#pragma once

#include <memory>
#include <string>

#include "input/annotation.hpp"
#include "input/hdf5/node.hpp"

namespace input::hdf5 {

/// A two-dimensional dataset, whose rows are the store's columns.
std::unique_ptr<LineStore> dense_store(const Node& array, const Request& request);

/// What a group calls the arrays beside its `data`.
struct SparseNames {
  const char* indices = "indices";
  const char* starts = "indptr";
};

std::unique_ptr<LineStore> sparse_store(const Node& group, double rows, double columns,
                                        bool by_columns, const Request& request,
                                        SparseNames names = {});

/// Throws unless there is one label for each of `count` lines.
Labels labels_for(const Node& list, Index count, const char* lines);

Annotation obs_column(const Node& root, const std::string& column);
StorePointer open_anndata(const Node& root, const Request& request);
/// Null if the file is not Cell Ranger's.
StorePointer open_cell_ranger(const Node& root, const Request& request);

}  // namespace input::hdf5
