#pragma once

#include <string>
#include <vector>

#include "input/options.hpp"

namespace somnmf::cli {

/// The rows, or the columns, of a matrix.
struct LabelledAxis {
  Eigen::Index size;
  const input::Labels& labels;
};

inline LabelledAxis rows_of(const io::Info& info) {
  return {info.rows, info.row_labels};
}
inline LabelledAxis columns_of(const io::Info& info) {
  return {info.columns, info.column_labels};
}

/// How the lines of another file answer to the input's: by label where both have labels, and
/// otherwise by position. A label that repeats pairs with none, unless the two lists are the same.
class Pairing {
 public:
  Pairing(LabelledAxis input, LabelledAxis other);

  /// For each line of the input its place in the other file, or -1.
  std::vector<Eigen::Index> places;
  Eigen::Index shared = 0;
  bool by_label = false;

  /// At least half of the shorter list, so that the files are hardly of different things.
  bool is_enough() const { return enough_; }
  bool is_complete() const { return only_ours_.count == 0 && only_theirs_.count == 0; }

  /// Throws unless enough are shared. `lines` is "rows" or "columns".
  void check(const std::string& path, const char* lines) const;
  /// Says what is left out, and of what. Empty if nothing is.
  std::string note(const std::string& path, const char* lines, const char* left_out_of) const;

 private:
  struct Unpaired {
    Eigen::Index count = 0;
    std::string examples;

    void add(const std::string& label);
  };

  Eigen::Index other_size_;
  bool enough_ = false;
  Unpaired only_ours_;
  Unpaired only_theirs_;
};

}  // namespace somnmf::cli
