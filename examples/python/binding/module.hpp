#pragma once

#include <nanobind/nanobind.h>

namespace binding {

namespace nb = nanobind;

void define_analyses(nb::module_& core);
void define_fits(nb::module_& core);
void define_online(nb::module_& core);
void define_progress(nb::module_& core);
void define_sparse_check(nb::module_& core);

}  // namespace binding
