#pragma once

#include <functional>
#include <memory>
#include <string>

#include "somnmf/data/matrix_view.hpp"
#include "somnmf/data/sweep.hpp"
#include "somnmf/kernel/team.hpp"

namespace somnmf::detail {

/// The processes that share V's columns, or the fits of an analysis. This base class is a process
/// on its own.
class Processes {
 public:
  virtual ~Processes() = default;

  virtual int index() const { return 0; }
  virtual int count() const { return 1; }
  virtual void sum(double* /*values*/, Index /*count*/) const {}
  virtual void sum(float* /*values*/, Index /*count*/) const {}
  virtual void maximum(double* /*values*/, Index /*count*/) const {}
  /// Runs a step on every process. If it throws on any, it throws on all: each of the others learns
  /// of it in its next sum or maximum, or else at the step's end. Guards may be nested.
  virtual void guard(FunctionRef<void()> step) const { step(); }
};

/// This process's columns of V, which come whole or a block at a time.
struct SourceShape {
  Index rows = 0;
  Index columns = 0;
  Index first_column = 0;  ///< Among the columns of all processes.
  Index all_columns = 0;
  Index block_columns = 0;
  bool sparse = false;
  bool has_weights = false;
  std::shared_ptr<const Processes> processes = std::make_shared<Processes>();

  /// Calls `visit(first, count)` for each block.
  void for_each_block(FunctionRef<void(Index, Index)> visit) const {
    for (Index first = 0; first < columns; first += block_columns) {
      visit(first, std::min(block_columns, columns - first));
    }
  }
};

/// Where V comes from.
template <class T>
struct Source : SourceShape {
  using Pack = std::unique_ptr<Data<T>> (*)(const Team&, const Piece<T>&, const Packing&);
  using Shard = std::unique_ptr<Data<T>> (*)(const Team&, const Source&, const Packing&);

  std::function<Piece<T>(Index first, Index count)> load;
  /// Pointers, so that a program compiles only the storages that it uses. `shard` is null if V is
  /// whole and in memory.
  Pack pack = nullptr;
  Shard shard = nullptr;
  /// If set, it stands for `load` where a piece with implicit zeros goes straight to `pack`.
  std::function<Piece<T>(Index first, Index count)> load_packed = {};
  /// If set, it stands for `load` where only some columns matter. It may leave the others empty.
  std::function<Piece<T>(Index first, Index count, const char* chosen)> load_chosen = {};
};

}  // namespace somnmf::detail
