#pragma once

#include <nanobind/eigen/dense.h>
#include <nanobind/eigen/sparse.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <somnmf/front/request.hpp>

#include "module.hpp"

namespace binding {

namespace front = somnmf::detail::front;

/// The library's request, read from the dictionary of `_options.py`, which must outlive it.
class Request : public front::Request {
 public:
  Request(front::Command asked, const nb::dict& settings);
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;

  /// The Ctrl-C that cancelled a consensus, whose finished ranks are worth returning.
  std::exception_ptr interrupt;

 private:
  void watch(nb::handle function, bool every_iteration);
};

}  // namespace binding
