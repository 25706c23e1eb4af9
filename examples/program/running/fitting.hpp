#pragma once

#include <somnmf/somnmf.hpp>
#include <utility>

#include "running/outcome.hpp"

namespace somnmf::cli {

/// One request to the library.
struct Task {
  int rank = 0;
  int restarts = 1;
  BetaDivergence loss;
  NamedSolver solver;
  Options options;
  Watcher watcher = {};

  /// The options of a single fit, which the watcher sees too.
  Options watched() const {
    Options single = options;
    if (!watcher) return single;
    single.callback = [this](const Progress& at) {
      return (!options.callback || options.callback(at)) && watcher({0, 1, at.iteration, at.loss});
    };
    return single;
  }
};

template <class Scalar>
Outcome outcome_of(const Result<Scalar>& fit) {
  Outcome outcome;
  static_cast<Summary&>(outcome.fit) = fit;
  outcome.fit.W = fit.W.template cast<double>();
  outcome.fit.H = fit.H.template cast<double>();
  return outcome;
}

template <class Data>
Outcome run_task(const Data& V, const Task& task) {
  if (task.restarts == 1) {
    return outcome_of(factorize(V, task.rank, task.loss, task.solver, task.watched()));
  }
  auto runs =
      best_of(task.restarts, V, task.rank, task.loss, task.solver, task.options, task.watcher);
  Outcome outcome = outcome_of(runs.best);
  outcome.best_seed = runs.best_seed;
  outcome.objectives = std::move(runs.objectives);
  outcome.stability = std::move(runs.stability);
  return outcome;
}

}  // namespace somnmf::cli
