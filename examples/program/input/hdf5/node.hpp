#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "input/hdf5/library.hpp"
#include "input/store.hpp"

namespace input::hdf5 {

/// A group or a dataset of a file that is being read. Links to other files are never followed.
class Node {
 public:
  /// The root of a file.
  Node(const std::string& path, const Expansion& expansion);

  std::optional<Node> find(const std::string& path) const;
  /// Throws if there is none.
  Node at(const std::string& path) const;
  Labels children() const;

  bool is_group() const { return H5Iget_type(id_) != H5I_DATASET; }
  std::vector<std::int64_t> shape() const;
  bool holds_numbers() const;
  bool is_compressed() const;

  /// Empty if there is no such attribute.
  std::string text_attribute(const char* name) const;
  std::vector<double> numbers_attribute(const char* name) const;
  /// The object that an attribute refers to, if it does.
  std::optional<Node> referred_by(const char* name) const;

  /// Refuses a dataset that is too large for its file, or that this program cannot decompress.
  void check_readable() const;
  /// All of a one-dimensional dataset. Those of a table are the strings or numbers in its index.
  Labels labels() const;
  std::vector<std::int64_t> integers() const;
  /// A box of a dataset, with a range for each dimension.
  void read(const std::vector<ColumnRange>& box, hid_t type, void* out) const;

  const Expansion& expansion() const { return expansion_; }

 private:
  Node(Id id, std::string name, const Expansion& expansion);
  Index length() const;

  Id id_;
  std::string name_;
  Expansion expansion_;
};

}  // namespace input::hdf5
