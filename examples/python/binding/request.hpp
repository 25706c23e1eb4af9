#pragma once

#include <nanobind/eigen/dense.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <somnmf/somnmf.hpp>

#include "module.hpp"

namespace binding {

/// The loss, the solver and the options of one call, read from the dictionary of `_options.py`.
class Request {
 public:
  explicit Request(const nb::dict& settings);
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;

  /// Tells Python of the progress now and then, which is also when it throws for Ctrl-C.
  somnmf::Watcher watcher() const;
  /// A single fit takes no watcher, so this makes its callback call one.
  void watch_iterations();

  somnmf::BetaDivergence loss{2};
  somnmf::NamedSolver solver;
  somnmf::Options options;

 private:
  void read(const std::string& name, nb::handle value);
  bool call_back(const somnmf::Progress& progress) const;

  nb::object callback_;
  nb::object watcher_;
  bool verbose_ = false;  ///< A progress bar is told of every iteration.
  mutable std::chrono::steady_clock::time_point watched_ = std::chrono::steady_clock::now();
};

nb::dict to_python(const somnmf::Summary& summary);

/// Moves the factors into NumPy arrays.
template <class T>
nb::dict to_python(somnmf::Result<T>& fit) {
  nb::dict fields;
  fields["summary"] = to_python(static_cast<const somnmf::Summary&>(fit));
  fields["W"] = nb::cast(std::move(fit.W));
  fields["H"] = nb::cast(std::move(fit.H));
  return fields;
}

}  // namespace binding
