#pragma once

#include <Eigen/Core>
#include <functional>
#include <string>

#include "files/dataset.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

/// All that differs between `somnmf` and `somnmf-mpi`. As it stands, it is one process alone.
/// Every process must make the same calls in the same order; only the first prints and writes.
class Processes {
 public:
  virtual ~Processes() = default;

  virtual bool uses_mpi() const { return false; }
  /// Through which the program and the library communicate.
  virtual const detail::Processes& group() const { return alone_; }
  int index() const { return group().index(); }
  int count() const { return group().count(); }

  /// Runs a step that communicates through `group()` alone. If it throws on any process, it throws
  /// on all.
  virtual void agree(const std::function<void()>& step) const { step(); }

  /// The first process's answer.
  bool first_says(bool answer) const {
    double yes = is_first() && answer ? 1 : 0;
    group().maximum(&yes, 1);
    return yes > 0;
  }

  /// The threads that this process takes unless it is told; zero leaves that to the library.
  virtual int default_threads() const { return 0; }

  /// A sentence, if the way the processes were started leaves cores without work.
  virtual std::string idle_cores_note() const { return {}; }

  /// On the first process, the columns of all of them side by side.
  virtual Eigen::MatrixXd gather(Eigen::MatrixXd own_columns) const { return own_columns; }

  /// The outcome has this process's columns of H.
  virtual front::Outcome fit(const Dataset& dataset, const front::Request& request) const;

  /// Ends the other processes after a failure that they know nothing of.
  virtual void abandon(int /*status*/) const {}

  bool is_first() const { return index() == 0; }

  void on_first(const std::function<void()>& step) const {
    agree([&] {
      if (is_first()) step();
    });
  }

 private:
  detail::Processes alone_;
};

/// The whole program. Returns its exit status.
int run_program(int argc, const char* const* argv, const Processes& processes);

}  // namespace somnmf::cli
