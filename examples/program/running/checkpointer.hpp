#pragma once

#include <chrono>

#include "running/checkpoint_file.hpp"
#include "running/processes.hpp"

namespace somnmf::cli {

/// Saves a fit as it goes, and takes it up again. Every process makes every call.
class Checkpointer {
 public:
  /// If the checkpoint exists, changes `task` to go on from it.
  Checkpointer(const Settings& settings, const Processes& processes, const Dataset& dataset,
               front::Request& request);

  int resumed_iterations() const { return resumed_iterations_; }

  void after_iteration(const Progress& progress);

  /// Saves the final state, and adds the iterations of earlier runs to `outcome`.
  void finish(Outcome& outcome);

 private:
  using Clock = std::chrono::steady_clock;

  void resume(const Dataset& dataset, front::Request& request);
  void save(Factors factors);

  const Settings& settings_;
  const Processes& processes_;
  Checkpoint state_;
  /// The fingerprint without the model's part.
  double of_data_ = 0;
  int resumed_iterations_ = 0;
  double resumed_seconds_ = 0;
  Clock::time_point saved_at_;
  bool failing_ = false;
};

}  // namespace somnmf::cli
