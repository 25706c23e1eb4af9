#pragma once

#include <functional>
#include <utility>

#include "input/store.hpp"

namespace input {

/// A matrix that had to be read whole. Reading all its columns moves it out.
template <class Scalar>
class HeldStore final : public Store {
 public:
  HeldStore() = default;
  /// Takes the table's contents.
  explicit HeldStore(Table<Scalar>&& table) {
    std::visit(
        [&](auto& taken) { values.template emplace<std::decay_t<decltype(taken)>>().swap(taken); },
        table.values);
    info = std::move(table);
    checked = true;
  }

  void read(ColumnRange columns, AnyMatrix matrix) override {
    const auto give = [&](auto& all) {
      auto& part = *std::get<std::decay_t<decltype(all)>*>(matrix);
      if (columns.count == info.columns) return part.swap(all);
      part = all.middleCols(columns.first, columns.count);
    };
    std::visit(give, values);
  }

  std::variant<Dense<Scalar>, Sparse<Scalar>> values;
};

/// Holds the table that `read(Scalar{})` returns, in the precision of the request.
template <class Read>
StorePointer hold(const Request& request, const Read& read) {
  if (request.single_precision) return std::make_unique<HeldStore<float>>(read(0.0F));
  return std::make_unique<HeldStore<double>>(read(0.0));
}

/// Takes a row, a column and a value, and refuses a place outside the matrix.
using AddEntry = std::function<void(double, double, double)>;

/// Holds the sparse matrix whose entries `list` gives, in any order.
StorePointer hold_entries(const Request& request, double rows, double columns, Index entries,
                          const std::function<void(const AddEntry&)>& list);

/// Calls `visit(line, entry)` for compressed sparse lines, whose `count` starts may be damaged.
template <class Start, class Visit>
void for_each_compressed(const Start* starts, std::size_t count, double lines, std::size_t entries,
                         const Visit& visit) {
  const auto damaged = [] {
    throw Error("the sparse matrix is damaged: its lines do not fit its entries");
  };
  if (static_cast<double>(count) != lines + 1 || starts[0] != 0) damaged();
  for (std::size_t line = 0; line + 1 < count; ++line) {
    const double first = starts[line], end = starts[line + 1];
    if (!(first <= end && end <= static_cast<double>(entries))) damaged();
    for (auto k = static_cast<std::size_t>(first); k < static_cast<std::size_t>(end); ++k) {
      visit(static_cast<double>(line), k);
    }
  }
}

}  // namespace input
