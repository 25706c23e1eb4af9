// SciPy lets a matrix hold any indices, and neither its routines nor Eigen check them.
#include <nanobind/ndarray.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "module.hpp"

namespace binding {
namespace {

template <class I>
using IndexArray = nb::ndarray<const I, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

[[noreturn]] void refuse_sparse(const std::string& cause) {
  throw std::invalid_argument("the sparse matrix is damaged: " + cause);
}

template <class I>
bool rises_strictly(const I* first, const I* last) {
  // Without an early exit, and in whole groups, the loop is vectorized even at -O2.
  constexpr int kGroup = 16;
  I falls = 0;
  for (; last - first > kGroup; first += kGroup) {
    for (int k = 0; k < kGroup; ++k) falls |= first[k] >= first[k + 1];
  }
  for (; last - first > 1; ++first) falls |= first[0] >= first[1];
  return falls == 0;
}

/// Throws unless every line lies within the arrays and every index within its line. Returns whether
/// a line stores some position twice.
template <class I>
bool check_sparse(const IndexArray<I>& starts, const IndexArray<I>& indices, std::size_t values,
                  std::size_t lines, std::int64_t length) {
  const I* start = starts.data();
  if (starts.size() != lines + 1) refuse_sparse("indptr does not match its shape");
  if (start[0] != 0 || !std::is_sorted(start, start + lines + 1)) {
    refuse_sparse("indptr must begin at 0, and never fall");
  }
  if (static_cast<std::size_t>(start[lines]) > std::min(values, indices.size())) {
    refuse_sparse("indptr points beyond the end of data or indices");
  }
  const auto check_index = [length](I index) {
    if (index >= 0 && index < length) return;
    refuse_sparse("indices holds " + std::to_string(index) + ", which is outside [0, " +
                  std::to_string(length) + ")");
  };

  bool repeats = false;
  std::vector<bool> seen;
  for (std::size_t line = 0; line < lines; ++line) {
    const I* first = indices.data() + start[line];
    const I* last = indices.data() + start[line + 1];
    if (first == last) continue;
    check_index(*first);
    check_index(last[-1]);
    if (rises_strictly(first, last)) continue;
    seen.resize(length);
    for (const I* index = first; index < last; ++index) {
      check_index(*index);
      repeats = repeats || seen[*index];
      seen[*index] = true;
    }
    for (const I* index = first; index < last; ++index) seen[*index] = false;
  }
  return repeats;
}

}  // namespace

void define_sparse_check(nb::module_& core) {
  core.def("check_sparse", &check_sparse<std::int32_t>);
  core.def("check_sparse", &check_sparse<std::int64_t>);
}

}  // namespace binding
