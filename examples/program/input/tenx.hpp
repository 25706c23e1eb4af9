#pragma once

#include <string>

#include "input/store.hpp"

namespace input {

/// The rows of a matrix from 10x Genomics. The types may be absent.
struct Features {
  Labels ids;
  Labels names;
  Labels types;

  /// In the order in which they first appear.
  Labels distinct_types() const;

  /// Narrows the store to the features of `type`, unless that is empty, and labels them. A name
  /// that repeats gets its identifier, which unlike a count does not depend on their order.
  void apply_to(Store& store, const std::string& type, bool transposed) const;
};

/// The type in "Gene Expression" or "matrix[Gene Expression]". Empty for "matrix", which is all.
std::string feature_type_in(const std::string& name);

}  // namespace input
