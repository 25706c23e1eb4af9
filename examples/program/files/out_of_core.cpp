#include <algorithm>
#include <cmath>
#include <future>
#include <memory>
#include <numeric>
#include <somnmf/io/detail/limits.hpp>
#include <stdexcept>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "files/dataset.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

constexpr int kMebibyte = 1 << 20;

/// Two buffers: while the fit works on one block, a thread reads the next into the other.
template <class Scalar>
class ReadAhead {
 public:
  ReadAhead(input::ColumnReader reader, Eigen::Index width)
      : reader_(std::move(reader)), width_(std::min(width, reader_.info().columns)) {}

  /// The block lasts until the next call.
  const Scalar* load(Eigen::Index first, Eigen::Index count) {
    if (first == held_.first && count == held_.count) return current_.data();
    if (reading_.valid() && first == next_.first && count == next_.count) {
      reading_.get();
    } else {
      reading_ = {};  // Waits for it.
      read({first, count});
    }
    current_.swap(spare_);
    held_ = {first, count};
    const Eigen::Index columns = reader_.info().columns;
    next_.first = (first + count) % columns;
    next_.count = std::min(width_, columns - next_.first);
    if (count < columns)
      reading_ = std::async(std::launch::async | std::launch::deferred, [this] { read(next_); });
    return current_.data();
  }

 private:
  void read(io::ColumnRange columns) {
    const Eigen::Index room = std::max(width_, columns.count);
    if (spare_.cols() < room)
      spare_ = io::detail::allocate_dense<Scalar>(reader_.info().rows, room);
    reader_.fill(columns, spare_.data());
  }

  input::ColumnReader reader_;
  Eigen::Index width_;
  io::Dense<Scalar> current_;
  io::Dense<Scalar> spare_;
  io::ColumnRange held_;
  io::ColumnRange next_;
  std::future<void> reading_;  // Last, so that it is waited for before the buffers go.
};

/// The most entries in any block of this many columns.
double fullest_block(const std::vector<Eigen::Index>& entries, Eigen::Index width) {
  Eigen::Index most = 0;
  for (auto first = entries.begin(); first != entries.end();) {
    const auto last = first + std::min(width, entries.end() - first);
    most = std::max(most, std::accumulate(first, last, Eigen::Index{0}));
    first = last;
  }
  return static_cast<double>(most);
}

/// An upper estimate of the memory that does not depend on the size of a block.
double fixed_bytes(const Settings& settings, const io::Info& info, double rank) {
  constexpr double kProgram = 32 * kMebibyte;
  constexpr double kLabel = 80;
  const auto rows = static_cast<double>(info.rows);
  const auto columns = static_cast<double>(info.columns);
  // Copies of the factors for extrapolation, sums and the result; NNDSVD's have more components.
  double numbers = (rows + columns) * (8 * rank + 32);
  // Unless the loss is plain Frobenius, these solvers sum a Hessian for each row over the blocks.
  const std::string& solver = settings.solver.name;
  if (settings.loss.beta != 2 || settings.reading.missing || settings.only_stored) {
    constexpr double kHighestForAuto = 48;
    const bool always = solver == "newton" || solver == "hals" || solver == "ehals";
    const double side = always ? rank : solver == "auto" ? std::min(rank, kHighestForAuto) : 0;
    numbers += rows * side * (side + 1) / 2;
  }
  const auto labels = static_cast<double>(info.row_labels.size() + info.column_labels.size());
  return kProgram + numbers * sizeof(double) + labels * kLabel;
}

/// How the budget is spent.
struct Blocking {
  Eigen::Index width;  ///< A multiple of the library's least.
  Eigen::Index keep_bytes;
};

/// The widest blocks that there is room for. A sparse matrix that needs several has narrower ones,
/// and keeps them packed in what is left.
Blocking blocking(const Settings& settings, const input::ColumnReader& reader, Eigen::Index rank,
                  double scalar_bytes) {
  constexpr Eigen::Index kLeast = 64;
  constexpr Eigen::Index kWideEnough = 4096;
  constexpr Eigen::Index kEntriesPerRow = 512;
  const io::Info& info = reader.info();
  const double fixed = fixed_bytes(settings, info, static_cast<double>(rank));
  // A block is held as it is read, as it is used and as it is packed; some also to be rearranged.
  const double per_entry = info.sparse ? 5 * (scalar_bytes + sizeof(int))
                                       : (reader.fills_directly() ? 3 : 5) * scalar_bytes;
  const std::vector<Eigen::Index> entries = reader.entries_per_column();
  const auto stored = static_cast<Eigen::Index>(fullest_block(entries, info.columns));
  // A block's own sums for W, of every row, should cost little beside its entries.
  const Eigen::Index wide_enough =
      std::max(kWideEnough,
               kEntriesPerRow * info.rows / (stored / std::max<Eigen::Index>(info.columns, 1) + 1));
  for (Eigen::Index units = (info.columns + kLeast - 1) / kLeast;; units -= 1 + units / 16) {
    const Eigen::Index width = units * kLeast;
    const double needed = fixed + per_entry * fullest_block(entries, width);
    const bool keeps = info.sparse && width < info.columns;
    if (needed <= settings.memory && !(keeps && width > wide_enough)) {
      return {width, keeps ? static_cast<Eigen::Index>(settings.memory - needed) : 0};
    }
    if (units == 1) {
      throw std::invalid_argument(join("--memory: this matrix needs at least ",
                                       std::llround(std::ceil(needed / kMebibyte)), "M at rank ",
                                       rank));
    }
  }
}

template <class Scalar, int Order>
AnyBlocks dense_blocks(const input::ColumnReader& reader, Eigen::Index width) {
  using Block = Eigen::Map<const Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Order>>;
  const Eigen::Index rows = reader.info().rows;
  const auto ahead = std::make_shared<ReadAhead<Scalar>>(reader, width);
  const auto load = [ahead, rows](Eigen::Index first, Eigen::Index count) {
    return Block(ahead->load(first, count), rows, count);
  };
  return ColumnBlocks<Block>{rows, reader.info().columns, width, load};
}

template <class Scalar>
AnyBlocks blocks_of(const input::ColumnReader& reader, const Settings& settings,
                    Eigen::Index rank) {
  const io::Info& info = reader.info();
  const auto [width, keep_bytes] = blocking(settings, reader, rank, sizeof(Scalar));
  if (!info.sparse) {
    return reader.fills_by_rows() ? dense_blocks<Scalar, Eigen::RowMajor>(reader, width)
                                  : dense_blocks<Scalar, Eigen::ColMajor>(reader, width);
  }
  const auto load = [reader](Eigen::Index first, Eigen::Index count) {
    return reader.sparse<Scalar>(first, count);
  };
  return ColumnBlocks<io::Sparse<Scalar>>{info.rows, info.columns, width, load, keep_bytes};
}

}  // namespace

AnyBlocks blocks_within_memory(const Settings& settings, input::ColumnReader values,
                               Eigen::Index rank) {
#ifdef __GLIBC__
  // Otherwise freed blocks of up to 32 MiB stay resident, and exceed a small budget.
  mallopt(M_MMAP_THRESHOLD, kMebibyte);
#endif
  values.cache_in(settings.out);
  return settings.single_precision ? blocks_of<float>(values, settings, rank)
                                   : blocks_of<double>(values, settings, rank);
}

}  // namespace somnmf::cli
