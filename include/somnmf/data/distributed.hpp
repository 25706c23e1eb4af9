#pragma once

#include <memory>
#include <numeric>
#include <vector>

#include "somnmf/data/sharded.hpp"
#include "somnmf/kernel/refuse.hpp"

namespace somnmf::detail {

/// The matrix whose columns are those of each process's `own`, in the order of the processes.
template <class T>
Source<T> distributed(Source<T> own, const std::shared_ptr<const Processes>& processes) {
  std::vector<double> widths(processes->count());
  widths[processes->index()] = static_cast<double>(own.columns);
  processes->sum(widths.data(), processes->count());
  const auto columns_before = [&](int process) {
    return static_cast<Index>(std::accumulate(widths.begin(), widths.begin() + process, 0.0));
  };
  own.processes = processes;
  own.shard = &make_sharded<T>;
  own.first_column = columns_before(processes->index());
  own.all_columns = columns_before(processes->count());

  // A process without columns need not know how many rows there are.
  auto rows = static_cast<double>(own.rows);
  processes->maximum(&rows, 1);
  processes->guard([&] {
    if (own.columns > 0 && static_cast<double>(own.rows) != rows) {
      refuse(
          {"V has ", own.rows, " rows on one process and ", rows, " on another; they must agree"});
    }
  });
  own.rows = static_cast<Index>(rows);
  return own;
}

}  // namespace somnmf::detail
