#pragma once

#include <nanobind/nanobind.h>

namespace binding {

namespace nb = nanobind;

void define_online(nb::module_& core);
void define_request(nb::module_& core);
void define_run(nb::module_& core);
void define_sparse_check(nb::module_& core);

}  // namespace binding
