#include "running/online.hpp"

#include <chrono>
#include <somnmf/front/online.hpp>
#include <somnmf/front/run.hpp>
#include <variant>

namespace somnmf::cli {
namespace {

detail::PassesMade make_passes(const Settings& settings, const Dataset& dataset,
                               const front::Request& task) {
  detail::Passes passes;
  passes.batch_size = settings.online_batch;
  passes.most = settings.online_passes();
  passes.shuffle = true;
  const auto learn = [&](const auto& V) { return front::learn_online(task, V, passes); };
  if (dataset.blocks) return std::visit(learn, *dataset.blocks);
  return std::visit([&](const auto& held) { return learn(held.values); }, dataset.held);
}

/// The loss and the residual of both factors as they are.
front::Outcome evaluate(const Dataset& dataset, const front::Request& task, Options options) {
  options.max_iterations = 0;
  return dataset.visit([&](const auto& V) {
    return front::outcome_of(factorize(V, task.rank, task.loss, task.solver, options));
  });
}

}  // namespace

front::Outcome fit_online(const Settings& settings, const Dataset& dataset,
                          const front::Request& task) {
  const auto seconds = [began = std::chrono::steady_clock::now()] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  };
  // A fault in V is named by its place in the file, and not by that in a shuffled batch.
  Options checking = task.options;
  checking.start = Start::Random;
  const front::Outcome start = evaluate(dataset, task, checking);

  const double checked = seconds();
  detail::PassesMade made = make_passes(settings, dataset, task);
  for (Record& pass : made.history) pass.seconds += checked;
  made.history.insert(made.history.begin(), start.fit.history.front());

  Options coding = task.options;
  coding.callback = [&](const Progress& at) {
    return task.watcher({0, 1, settings.online_passes(), at.loss});
  };
  coding.w0 = {};
  coding.fixed_w = {};
  coding.start = Start::Auto;
  const front::Outcome coded = dataset.visit([&](const auto& V) {
    return front::outcome_of(solve_h(V, made.state.W, task.loss, task.solver, coding));
  });
  front::Outcome outcome = evaluate(dataset, task, warm_start(coded.fit, task.options));
  Result<double>& fit = outcome.fit;
  fit.solver = "online";
  fit.criterion.clear();
  fit.start = task.options.w0.size() > 0 ? "given" : "first_batch";
  fit.iterations = static_cast<int>(made.history.size()) - 1;
  fit.history = std::move(made.history);
  fit.stop = coded.fit.stop == Stop::Cancelled ? Stop::Cancelled : made.stop;
  fit.seconds = seconds();
  return outcome;
}

}  // namespace somnmf::cli
