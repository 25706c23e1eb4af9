#pragma once

#include <Eigen/Core>
#include <functional>

#include "dataset.hpp"
#include "fitting.hpp"

namespace somnmf::cli {

/// All that differs between `somnmf` and `somnmf-mpi`. As it stands, it is one process alone.
/// Every process must make the same calls in the same order; only the first prints and writes.
class Processes {
 public:
  virtual ~Processes() = default;

  virtual bool uses_mpi() const { return false; }
  virtual int index() const { return 0; }
  virtual int count() const { return 1; }

  /// Runs a step that does not communicate. If it throws on any process, it throws on all.
  virtual void agree(const std::function<void()>& step) const { step(); }

  /// The first process's answer.
  virtual bool first_says(bool answer) const { return answer; }

  /// On the first process, the columns of all of them side by side.
  virtual Eigen::MatrixXd gather(Eigen::MatrixXd own_columns) const { return own_columns; }

  /// The outcome has this process's columns of H.
  virtual Outcome fit(const Dataset& dataset, const Task& task) const;

  /// Ends the other processes after a failure that they know nothing of.
  virtual void abandon(int /*status*/) const {}

  bool is_first() const { return index() == 0; }

  void on_first(const std::function<void()>& step) const {
    agree([&] {
      if (is_first()) step();
    });
  }
};

/// The whole program. Returns its exit status.
int run_program(int argc, const char* const* argv, const Processes& processes);

}  // namespace somnmf::cli
