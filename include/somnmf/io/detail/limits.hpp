#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <memory>
#include <optional>
#include <string>

#if __has_include(<unistd.h>) && __has_include(<sys/resource.h>)
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

#include "somnmf/io/error.hpp"
#include "somnmf/io/table.hpp"
#include "somnmf/kernel/cgroup.hpp"

namespace somnmf::io::detail {

/// The least limit of the process's control group and of those above it, as Slurm, systemd and
/// containers set them.
inline double cgroup_memory_limit(const char* root = "") {
  double limit = std::numeric_limits<double>::max();
  const auto take = [&](const std::string& folder) {
    for (const char* name : {"/memory.max", "/memory.limit_in_bytes"}) {
      const auto bytes =
          std::strtoull(somnmf::detail::read_small_file(folder + name).c_str(), nullptr, 10);
      if (bytes > 0) limit = std::min(limit, static_cast<double>(bytes));
    }
  };
  somnmf::detail::for_each_cgroup("memory", take, root);
  return limit;
}

/// The least of the machine's memory, the process's limit and the container's, in bytes.
inline double memory_limit() {
  auto limit = static_cast<double>(std::numeric_limits<std::ptrdiff_t>::max()) / 2;
#if defined(_SC_PHYS_PAGES) && defined(RLIMIT_AS)
  const auto pages = static_cast<double>(::sysconf(_SC_PHYS_PAGES));
  if (pages > 0) limit = pages * static_cast<double>(::sysconf(_SC_PAGESIZE));
  rlimit address_space{};
  if (::getrlimit(RLIMIT_AS, &address_space) == 0) {
    limit = std::min(limit, static_cast<double>(address_space.rlim_cur));
  }
#endif
  return std::min(limit, cgroup_memory_limit());
}

inline std::string shape_text(Eigen::Index rows, Eigen::Index columns) {
  return std::to_string(rows) + " x " + std::to_string(columns);
}

/// Sizes are passed as double, so that no claim in a header can overflow them.
inline void require_memory(double bytes, Eigen::Index rows, Eigen::Index columns) {
  constexpr double always_available = 16e6;
  if (bytes <= always_available) return;
  const double limit = memory_limit();
  if (bytes <= limit) return;
  const auto megabytes = [](double size) {
    return std::to_string(std::llround(std::min(size / 1e6, 1e18))) + " MB";
  };
  throw Error("a " + shape_text(rows, columns) + " matrix needs " + megabytes(bytes) +
              " of memory, and there are " + megabytes(limit));
}

/// Filling fresh memory a small page at a time costs as much as parsing what goes into it.
template <class Item>
void prefer_huge_pages([[maybe_unused]] Item* items, [[maybe_unused]] Eigen::Index count) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = 1 << 21;
  void* start = items;
  std::size_t bytes = count * sizeof(Item);
  if (std::align(huge_page, huge_page, start, bytes)) {
    ::madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
  }
#endif
}

template <class Scalar>
Dense<Scalar> allocate_dense(Eigen::Index rows, Eigen::Index columns) {
  require_memory(static_cast<double>(rows) * static_cast<double>(columns) * sizeof(Scalar), rows,
                 columns);
  Dense<Scalar> matrix(rows, columns);
  prefer_huge_pages(matrix.data(), matrix.size());
  return matrix;
}

/// The columns asked for, or else all of them.
inline ColumnRange checked_range(const std::optional<ColumnRange>& range, Eigen::Index columns) {
  if (!range) return {0, columns};
  if (range->first < 0 || range->count < 0 || range->count > columns - range->first) {
    throw Error("cannot read " + std::to_string(range->count) + " columns from column " +
                std::to_string(range->first) + ": the matrix has " + std::to_string(columns));
  }
  return *range;
}

}  // namespace somnmf::io::detail
