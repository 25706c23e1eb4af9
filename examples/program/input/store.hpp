#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "input/limits.hpp"
#include "input/options.hpp"
#include "somnmf/io/detail/bytes.hpp"
#include "somnmf/io/detail/limits.hpp"
#include "somnmf/io/detail/text.hpp"

namespace input {

namespace io = somnmf::io;
using io::detail::counted;
using io::detail::excerpt;
using io::detail::starts_with;

/// Which rows and columns to keep, in their new order; none given means all.
struct Selection {
  std::optional<std::vector<Index>> rows;
  std::optional<std::vector<Index>> columns;
};

using AnyMatrix = std::variant<Dense<double>*, Dense<float>*, Sparse<double>*, Sparse<float>*>;
using Numbers = std::variant<double*, float*>;

/// A matrix in a file, whatever the format. Its labels are those of the rows and columns `kept`.
class Store {
 public:
  virtual ~Store() = default;

  /// These columns of the stored matrix, with all its rows. `matrix` is sparse if the store is.
  virtual void read(ColumnRange columns, AnyMatrix matrix) = 0;
  /// How many entries each stored column has.
  virtual std::vector<Index> entries_per_column();

  Info info;
  Origin origin;
  Selection kept;
  bool checked = false;  ///< Its reader has refused the entries that are not finite.
  bool slow = false;     ///< Reading a range again costs more than keeping a copy.
};

using StorePointer = std::unique_ptr<Store>;

/// A store that gives its lines, be they columns or rows, and is transposed by renaming them.
class LineStore : public Store {
 public:
  void transpose();
  Index lines() const { return by_columns ? info.columns : info.rows; }
  Index line_length() const { return by_columns ? info.rows : info.columns; }

  bool by_columns = true;
};

class DenseStore : public LineStore {
 public:
  void read(ColumnRange columns, AnyMatrix matrix) final;
  /// Puts the stretch `within` of each of the `lines` one after the other.
  virtual void fill(ColumnRange lines, ColumnRange within, Numbers out) = 0;
};

/// Compressed sparse lines.
class SparseStore : public LineStore {
 public:
  void read(ColumnRange columns, AnyMatrix matrix) final;
  std::vector<Index> entries_per_column() final;

 protected:
  /// Takes the first entry of each line, and the end of the last, once the shape is known.
  void set_starts(std::vector<std::int64_t> starts, Index stored_entries);
  virtual void fetch(Index first, Index count, int* indices, Numbers values) = 0;

 private:
  template <class Scalar>
  void read_columns(ColumnRange columns, Sparse<Scalar>& matrix);
  template <class Scalar, class Visit>
  void for_each_entry(const Visit& visit);
  void check_indices(const int* indices, Index count) const;

  std::vector<std::int64_t> starts_;
};

/// All that the reader of a format is told.
struct Request {
  Options options;
  Expansion expansion;
  bool single_precision = false;
  /// Only ranges will be read, so a format that must be held whole is refused.
  bool in_blocks = false;
  std::string name = {};  ///< Of the file, as the user gave it.

  void need_whole(const std::string& format) const;
};

/// The store as the options want it turned.
StorePointer oriented(std::unique_ptr<LineStore> store, const Options& options);

/// As UTF-8, and within the limit on its length.
std::string checked_label(std::string_view text);

/// The shortest text that reads back as this number, for a label.
std::string number_text(double number);

/// Refuses a shape that cannot be a sparse matrix, before anything is allocated for it.
void check_sparse_shape(double rows, double columns, const Expansion& expansion);

}  // namespace input
