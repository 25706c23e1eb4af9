#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "somnmf/io/detail/delimited/layout.hpp"

namespace somnmf::io::detail {

/// The cells of a column that may turn out to be an axis: its labels must stay as they are written,
/// and its steps may be too fine for a float.
struct WatchedColumn {
  std::vector<Cell> cells;
  Series values;
};

/// By the column's place among those of numbers.
using WatchedColumns = std::map<std::size_t, WatchedColumn>;

/// Finds, in a table that has been read, the columns of numbers that are no data.
template <class Matrix>
class NumericAnnotations {
 public:
  NumericAnnotations(const Matrix& values, const Layout& layout, const WatchedColumns& watched)
      : values_(values),
        layout_(layout),
        watched_(watched),
        count_(layout.columns()),
        names_(classify_names(layout.header)),
        labelled_(layout.labels_lead),
        annotations_before_(layout.file_column_of(0) - layout.margin) {
    // Kin are known to be data, so they make the best peers.
    const bool any_odd = std::count(names_.begin(), names_.end(), Name::Odd) > 0;
    for (std::size_t j = 0; j < count_; ++j) {
      if (!any_odd || names_[j] == Name::Kin) peers_.push_back(j);
    }
    find_main_run();
  }

  /// In rising order. Throws at a column that could be either.
  std::vector<std::size_t> find() {
    std::size_t first = 0, last = count_;
    for (; is_annotation(first, true); ++first) ++annotations_before_;
    for (; last - 1 > first && is_annotation(last - 1, true); --last) annotations_before_ = 0;
    std::vector<std::size_t> suspects;
    for (std::size_t j = first + 1; j + 1 < last; ++j) {
      if (is_fenced(j)) {
        is_annotation(j, true);
      } else if (const Pattern start(series(j, telling_length));
                 start.monotone || (start.distinct && start.size >= 1000) ||
                 (start.distinct && name_of(j) == Name::Odd)) {
        suspects.push_back(j);
      }
    }
    // Where many columns start so, that is the nature of the data.
    if (suspects.size() <= most_peers) {
      for (const std::size_t j : suspects) is_annotation(j, false);
    }
    std::sort(found_.begin(), found_.end());
    return found_;
  }

 private:
  static constexpr std::size_t most_peers = 24;

  Name name_of(std::size_t j) const { return names_.empty() ? Name::None : names_[j]; }
  bool is_fenced(std::size_t j) const { return j < main_first_ || j >= main_last_; }

  /// The most columns that stand together, with no text between them.
  void find_main_run() {
    for (std::size_t first = 0, j = 1; j <= count_; ++j) {
      const auto next = layout_.annotations.find(layout_.file_column_of(j - 1) + 1);
      const bool parted = next != layout_.annotations.end() && next->second.role != Role::Blank;
      if (j < count_ && !parted) continue;
      if (j - first >= main_last_ - main_first_) {
        main_first_ = first;
        main_last_ = j;
      }
      first = j;
    }
  }

  Series series(std::size_t j, std::size_t most = judged_length) const {
    Series numbers(std::min<std::size_t>(most, values_.rows()));
    const auto exact = watched_.find(j);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      numbers[i] = exact != watched_.end() ? exact->second.values[i] : values_(i, j);
    }
    return numbers;
  }

  bool is_annotation(std::size_t j, bool at_edge) {
    const std::size_t column = layout_.file_column_of(j);
    if (std::count(layout_.kept.begin(), layout_.kept.end(), column) > 0) return false;
    std::vector<Series> peers;
    bool peers_written_whole = true;
    const std::size_t step = (peers_.size() + most_peers - 1) / most_peers;
    for (std::size_t k = 0; k < peers_.size(); k += step) {
      if (peers_[k] == j) continue;
      peers.push_back(series(peers_[k]));
      peers_written_whole &= layout_.written_whole[peers_[k]];
    }
    if (peers.empty() || found_.size() + 1 == count_) return false;

    const Series own = series(j);
    const bool leads = j == found_.size() && annotations_before_ > 1;
    Place place{name_of(j),
                at_edge,
                labelled_,
                is_fenced(j) || (leads && name_of(j) == Name::Odd),
                layout_.written_whole[j],
                peers_written_whole};
    if (j == 0 && !labelled_ && !names_.empty() &&
        names_an_axis(layout_.header[0], place.written_whole)) {
      place.name = Name::Axis;
    }
    if (layout_.states_its_labels && !place.written_whole) return false;
    const Verdict verdict = Judge(own, peers, place).verdict();
    if (verdict == Verdict::Doubt) fail_in_doubt(j);
    if (verdict == Verdict::Data) return false;
    found_.push_back(j);
    peers_.erase(std::remove(peers_.begin(), peers_.end(), j), peers_.end());
    return true;
  }

  [[noreturn]] void fail_in_doubt(std::size_t j) const {
    const std::size_t column = layout_.file_column_of(j);
    const std::string number = std::to_string(column + 1);
    const std::string subject =
        names_.empty() ? "this column" : "the column " + excerpt(layout_.header[j].text);
    fail_at(layout_.header_line > 0 ? layout_.header_line : layout_.width_line, column,
            subject + (column == layout_.margin
                           ? " could hold row labels or data; pass --row-labels or --no-row-labels"
                           : " could hold annotations or data; pass --skip-columns " + number +
                                 " or --keep-columns " + number));
  }

  const Matrix& values_;
  const Layout& layout_;
  const WatchedColumns& watched_;
  std::size_t count_;
  std::vector<Name> names_;
  bool labelled_;
  std::size_t annotations_before_;
  std::size_t main_first_ = 0;
  std::size_t main_last_ = 0;
  std::vector<std::size_t> peers_;
  std::vector<std::size_t> found_;
};

/// Removes columns, or rows, that are listed in rising order, without a second copy of the matrix.
template <class Scalar>
void remove_lines(Dense<Scalar>& matrix, const std::vector<std::size_t>& lines, bool rows) {
  const Eigen::Index height = matrix.rows(), width = matrix.cols();
  std::vector<char> removed(rows ? height : width);
  for (const std::size_t line : lines) removed[line] = 1;
  Scalar* out = matrix.data();
  for (Eigen::Index j = 0; j < width; ++j) {
    for (Eigen::Index i = 0; i < height; ++i) {
      if (removed[rows ? i : j] == 0) *out++ = matrix(i, j);
    }
  }
  // Only a change in the number of columns keeps the entries where they are.
  const Eigen::Index count = static_cast<Eigen::Index>(lines.size()), size = out - matrix.data();
  matrix.resize(1, height * width);
  matrix.conservativeResize(1, size);
  matrix.resize(height - (rows ? count : 0), width - (rows ? 0 : count));
}

}  // namespace somnmf::io::detail
