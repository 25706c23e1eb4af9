#pragma once

#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <map>
#include <mutex>
#include <string>
#include <tuple>
#include <utility>

#include "somnmf/io/table.hpp"

namespace input {

/// Keeps blocks of columns in binary form in a nameless file, so that a pass over B
/// blocks does not parse the input B times. Where that file cannot be written, nothing is kept.
class BlockCache {
 public:
  using Range = somnmf::io::ColumnRange;

  explicit BlockCache(std::filesystem::path folder) : folder_(std::move(folder)) {}
  BlockCache(const BlockCache&) = delete;
  BlockCache& operator=(const BlockCache&) = delete;
  ~BlockCache() {
    if (file_ >= 0) ::close(file_);
  }

  /// False if the block was not kept.
  template <class Matrix>
  bool load(Range range, Matrix& block) {
    const std::lock_guard lock(mutex_);
    const auto found = places_.find(key<Matrix>(range));
    if (found == places_.end()) return false;
    Place place = found->second;
    shape(block, place.rows, range.count, place.entries);
    return transfer(block, place.offset, ::pread);
  }

  template <class Matrix>
  void keep(Range range, Matrix& block) {
    const std::lock_guard lock(mutex_);
    if (!open()) return;
    const Place place{end_, block.rows(), stored_entries(block)};
    off_t end = end_;
    if (transfer(block, end, ::pwrite)) {
      places_[key<Matrix>(range)] = place;
      end_ = end;
    } else {
      // Leaves the room to the run's own output.
      usable_ = false;
      places_.clear();
      ::close(file_);
      file_ = -1;
    }
  }

 private:
  using Index = Eigen::Index;
  using Key = std::tuple<Index, Index, std::size_t>;
  struct Place {
    off_t offset;
    Index rows;
    Index entries;
  };

  template <class Matrix>
  static Key key(Range range) {
    return {range.first, range.count, sizeof(typename Matrix::Scalar)};
  }

  bool open() {
    if (file_ >= 0 || !usable_) return usable_;
    std::string name = (folder_ / "somnmf-XXXXXX").string();
    file_ = ::mkstemp(name.data());
    usable_ = file_ >= 0;
    if (usable_) ::unlink(name.c_str());
    return usable_;
  }

  /// Moves an array to or from the file, and `offset` past it.
  template <class Item, class Call>
  bool transfer(Item* items, Index count, off_t& offset, Call call) const {
    auto* bytes = reinterpret_cast<char*>(items);
    for (std::size_t left = count * sizeof(Item); left > 0;) {
      const ssize_t moved = call(file_, bytes, left, offset);
      if (moved <= 0) return false;
      bytes += moved;
      offset += moved;
      left -= moved;
    }
    return true;
  }

  template <class Scalar, class Call>
  bool transfer(somnmf::io::Dense<Scalar>& block, off_t& offset, Call call) const {
    return transfer(block.data(), block.size(), offset, call);
  }
  template <class Scalar, class Call>
  bool transfer(somnmf::io::Sparse<Scalar>& block, off_t& offset, Call call) const {
    return transfer(block.outerIndexPtr(), block.cols() + 1, offset, call) &&
           transfer(block.innerIndexPtr(), block.nonZeros(), offset, call) &&
           transfer(block.valuePtr(), block.nonZeros(), offset, call);
  }

  template <class Scalar>
  static Index stored_entries(const somnmf::io::Dense<Scalar>& block) {
    return block.size();
  }
  template <class Scalar>
  static Index stored_entries(const somnmf::io::Sparse<Scalar>& block) {
    return block.nonZeros();
  }

  template <class Scalar>
  static void shape(somnmf::io::Dense<Scalar>& block, Index rows, Index columns, Index) {
    block.resize(rows, columns);
  }
  template <class Scalar>
  static void shape(somnmf::io::Sparse<Scalar>& block, Index rows, Index columns, Index entries) {
    block.resize(rows, columns);
    block.resizeNonZeros(entries);
  }

  std::filesystem::path folder_;
  std::mutex mutex_;
  std::map<Key, Place> places_;
  int file_ = -1;
  off_t end_ = 0;
  bool usable_ = true;
};

}  // namespace input
