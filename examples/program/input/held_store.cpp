#include "input/held_store.hpp"

#include "somnmf/io/detail/sparse_builder.hpp"

namespace input {

StorePointer hold_entries(const Request& request, double rows, double columns, Index entries,
                          const std::function<void(const AddEntry&)>& list) {
  check_sparse_shape(rows, columns, request.expansion);
  const bool transpose = request.options.transpose;
  const auto build = [&](auto scalar) -> StorePointer {
    using Scalar = decltype(scalar);
    auto store = std::make_unique<HeldStore<Scalar>>();
    Info& info = store->info;
    info.rows = static_cast<Index>(transpose ? columns : rows);
    info.columns = static_cast<Index>(transpose ? rows : columns);
    auto& matrix = store->values.template emplace<Sparse<Scalar>>();
    io::detail::SparseBuilder<Scalar> builder(matrix, info.rows, info.columns, entries, true);
    list([&](double i, double j, double value) {
      if (!(i >= 0 && i < rows && j >= 0 && j < columns)) {
        throw Error("the sparse matrix is damaged: an index lies outside its shape");
      }
      builder.add(static_cast<Index>(transpose ? j : i), static_cast<Index>(transpose ? i : j),
                  static_cast<Scalar>(value));
    });
    builder.finish();
    info.sparse = true;
    info.entries = matrix.nonZeros();
    if (transpose) info.description = ", transposed";
    return store;
  };
  return request.single_precision ? build(0.0F) : build(0.0);
}

}  // namespace input
