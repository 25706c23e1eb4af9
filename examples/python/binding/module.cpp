// somnmf._core: the library's calls on what the Python half has prepared. _core.pyi has the types.
#include "module.hpp"

#include <somnmf/version.hpp>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace binding {
namespace {

/// OpenMP keeps its limit per thread, so a fit that moves to another thread takes it along.
void define_thread_limit(nb::module_& core) {
#ifdef _OPENMP
  core.def("thread_limit", [] { return omp_get_max_threads(); });
  core.def("set_thread_limit", [](int limit) { omp_set_num_threads(limit); });
#else
  core.def("thread_limit", [] { return 0; });
  core.def("set_thread_limit", [](int /*limit*/) {});
#endif
}

}  // namespace
}  // namespace binding

NB_MODULE(_core, core) {
  // A fit that was interrupted may still hold its arguments when the interpreter ends.
  nanobind::set_leak_warnings(false);
  core.attr("version") =
      nanobind::str("{}.{}.{}")
          .format(SOMNMF_VERSION_MAJOR, SOMNMF_VERSION_MINOR, SOMNMF_VERSION_PATCH);
  binding::define_thread_limit(core);
  binding::define_sparse_check(core);
  binding::define_request(core);
  binding::define_run(core);
  binding::define_online(core);
}
