#pragma once

#include <array>
#include <chrono>
#include <memory>

#include "somnmf/result.hpp"
#include "somnmf/solvers.hpp"

namespace somnmf::detail {

class Backend;
class Run;

using Clock = std::chrono::steady_clock;

/// Where the entries of a factor go, in the caller's units.
struct Destination {
  void* data;
  bool single;
  Index component_stride;
  Index column_stride;
};

using FactorWriter = FunctionRef<void(Side, const Destination&)>;

/// A call of the library, free of the caller's types. The caller's own code makes every Eigen
/// matrix, because its compiler flags decide how one is laid out and freed.
struct Job {
  Clock::time_point began;
  int rank;
  const Options& options;
  /// How the caller knows h0 and w0.
  std::array<const char*, 2> names;
  Summary& summary;
  FunctionRef<void(FactorWriter)> deliver;
  /// Calls `options.callback`.
  FunctionRef<bool(int iteration, const Record&, FactorWriter)> report;
  /// Takes the run from its start to its delivery. If empty, it follows the solver's own iterates.
  FunctionRef<void(Run&)> strategy;
};

/// V, the loss and the solver in one precision.
template <class T>
struct Inputs {
  const Source<T>& source;
  EntryLoss<T> loss;
  AnySolver solver;
};

/// Everything behind the public calls; see driver/engine.hpp. `narrow` has the same inputs in
/// float, or is null if the run is to stay in T.
template <class T>
void run_engine(const Job& job, const Inputs<T>& inputs, const Backend* narrow);

/// See driver/backend.hpp.
template <class T>
std::shared_ptr<const Backend> make_backend(const Inputs<T>& inputs);

}  // namespace somnmf::detail
