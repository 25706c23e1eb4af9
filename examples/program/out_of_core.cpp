#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>
#include <memory>
#include <numeric>
#include <random>
#include <stdexcept>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "dataset.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

constexpr int kMebibyte = 1 << 20;

/// Parsing the whole text for every block of every pass would take nearly all of the time, so each
/// sparse block is parsed once and kept in binary, in a scratch file.
template <class Scalar>
class SparseSpool {
 public:
  SparseSpool(input::ColumnReader reader, const std::filesystem::path& folder)
      : reader_(std::move(reader)), folder_(folder) {
    const auto path = folder / join("blocks-", std::random_device{}());
    file_.open(path, std::ios::in | std::ios::out | std::ios::trunc | std::ios::binary);
    // Without a name, the file goes away however the program ends.
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
  }

  io::Sparse<Scalar> load(Eigen::Index first, Eigen::Index count) {
    const auto [found, is_new] = places_.try_emplace({first, count});
    Place& place = found->second;
    io::Sparse<Scalar> block = is_new ? reader_.sparse<Scalar>(first, count)
                                      : io::Sparse<Scalar>(reader_.info().rows, count);
    if (is_new) {
      block.makeCompressed();
      place = {file_.seekp(0, std::ios::end).tellp(), block.nonZeros()};
      for_each_array(block, [&](char* bytes, std::streamsize size) { file_.write(bytes, size); });
    } else {
      block.resizeNonZeros(place.entries);
      file_.seekg(place.offset);
      for_each_array(block, [&](char* bytes, std::streamsize size) { file_.read(bytes, size); });
    }
    if (!file_.flush()) {
      throw std::runtime_error("cannot keep the blocks of the input in " + folder_.string() +
                               ": is the disk full?");
    }
    return block;
  }

 private:
  struct Place {
    std::streamoff offset = 0;
    Eigen::Index entries = 0;
  };

  template <class Use>
  static void for_each_array(io::Sparse<Scalar>& block, const Use& use) {
    const auto array = [&](auto* data, Eigen::Index size) {
      use(reinterpret_cast<char*>(data), size * static_cast<std::streamsize>(sizeof *data));
    };
    array(block.outerIndexPtr(), block.cols() + 1);
    array(block.innerIndexPtr(), block.nonZeros());
    array(block.valuePtr(), block.nonZeros());
  }

  input::ColumnReader reader_;
  std::filesystem::path folder_;
  std::fstream file_;
  std::map<std::pair<Eigen::Index, Eigen::Index>, Place> places_;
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
  constexpr double kProgram = 16 * kMebibyte;
  constexpr double kLabel = 80;
  const auto rows = static_cast<double>(info.rows);
  const auto columns = static_cast<double>(info.columns);
  // Copies of the factors for extrapolation, sums and the result; NNDSVD's have more components.
  double numbers = (rows + columns) * (8 * rank + 32);
  // Unless the loss is plain Frobenius, these solvers sum a Hessian for each row over the blocks.
  const std::string& solver = settings.solver;
  if (settings.beta != 2 || settings.reading.missing || settings.only_stored) {
    constexpr double kHighestForAuto = 48;
    const bool always = solver == "newton" || solver == "hals" || solver == "ehals";
    const double side = always ? rank : solver == "auto" ? std::min(rank, kHighestForAuto) : 0;
    numbers += rows * side * (side + 1) / 2;
  }
  const auto labels = static_cast<double>(info.row_labels.size() + info.column_labels.size());
  return kProgram + numbers * sizeof(double) + labels * kLabel;
}

/// The columns per block that the budget leaves room for, as a multiple of the library's least.
Eigen::Index block_columns(const Settings& settings, const input::ColumnReader& reader,
                           Eigen::Index rank, double scalar_bytes) {
  constexpr Eigen::Index kLeast = 64;
  const io::Info& info = reader.info();
  const double fixed = fixed_bytes(settings, info, static_cast<double>(rank));
  // A block is held as it is read and as it is packed; a sparse one also while it is sorted.
  const double per_entry = info.sparse ? 5 * (scalar_bytes + sizeof(int)) : 2 * scalar_bytes;
  const std::vector<Eigen::Index> entries = reader.entries_per_column();
  for (Eigen::Index units = (info.columns + kLeast - 1) / kLeast;; units -= 1 + units / 16) {
    const double needed = fixed + per_entry * fullest_block(entries, units * kLeast);
    if (needed <= settings.memory) return units * kLeast;
    if (units == 1) {
      throw std::invalid_argument(join("--memory: this matrix needs at least ",
                                       std::llround(std::ceil(needed / kMebibyte)), "M at rank ",
                                       rank));
    }
  }
}

template <class Scalar>
AnyStorage<ColumnBlocks> blocks_of(const input::ColumnReader& reader, const Settings& settings,
                                   Eigen::Index rank) {
  const io::Info& info = reader.info();
  const Eigen::Index width = block_columns(settings, reader, rank, sizeof(Scalar));
  if (info.sparse) {
    const auto spool = std::make_shared<SparseSpool<Scalar>>(reader, settings.out);
    const auto load = [spool](Eigen::Index first, Eigen::Index count) {
      return spool->load(first, count);
    };
    return ColumnBlocks<io::Sparse<Scalar>>{info.rows, info.columns, width, load};
  }
  const auto load = [reader](Eigen::Index first, Eigen::Index count) {
    return reader.dense<Scalar>(first, count);
  };
  return ColumnBlocks<io::Dense<Scalar>>{info.rows, info.columns, width, load};
}

}  // namespace

void open_out_of_core(const Settings& settings, Eigen::Index rank, Dataset& dataset) {
#ifdef __GLIBC__
  // Otherwise freed blocks of up to 32 MiB stay resident, and exceed a small budget.
  mallopt(M_MMAP_THRESHOLD, kMebibyte);
#endif
  const input::ColumnReader reader(settings.input, settings.reading);
  dataset.info = reader.info();
  dataset.own_columns = {0, dataset.info.columns};
  dataset.blocks = settings.single_precision ? blocks_of<float>(reader, settings, rank)
                                             : blocks_of<double>(reader, settings, rank);
  const Eigen::Index width =
      std::visit([](const auto& blocks) { return blocks.block_columns; }, *dataset.blocks);
  dataset.info.description += join("; in blocks of ", width, " columns");
}

}  // namespace somnmf::cli
