#include "running/checkpointer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "output/output.hpp"
#include "running/terminal.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

namespace fs = std::filesystem;

/// The objective of one fixed random start. It depends on every entry and weight, on the loss and
/// on the penalties, but not on the file's name or format, nor on how the columns are shared out.
double fingerprint_of(const Processes& processes, const Dataset& dataset, const Task& task) {
  Task probe{1, 1, task.loss, NamedSolver{"mu"}, {}};
  probe.options.start = Start::Random;
  probe.options.scaling = false;
  probe.options.max_iterations = 0;
  probe.options.missing = task.options.missing;
  probe.options.penalty_w = task.options.penalty_w;
  probe.options.penalty_h = task.options.penalty_h;
  probe.options.threads = task.options.threads;
  return processes.fit(dataset, probe).fit.objective;
}

/// A run that is killed while it saves leaves the half-written file beside the checkpoint.
void remove_partial_saves(const fs::path& checkpoint) {
  const std::string prefix = checkpoint.filename().string() + ".partial-";
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(checkpoint.parent_path(), ignored)) {
    if (entry.path().filename().string().rfind(prefix, 0) == 0) fs::remove(entry, ignored);
  }
}

}  // namespace

Checkpointer::Checkpointer(const Settings& settings, const Processes& processes,
                           const Dataset& dataset, Task& task)
    : settings_(settings), processes_(processes) {
  bool exists = false;
  processes.on_first([&] {
    const fs::path path = fs::absolute(settings.checkpoint);
    prepare_folder("--checkpoint", path.parent_path());
    remove_partial_saves(path);
    exists = fs::exists(path);
  });
  state_.fingerprint = fingerprint_of(processes, dataset, task);
  if (processes.first_says(exists)) processes.agree([&] { resume(dataset, task); });
  saved_at_ = Clock::now();
}

void Checkpointer::resume(const Dataset& dataset, Task& task) {
  Checkpoint saved = read_checkpoint(settings_.checkpoint);
  const auto refuse = [&](const std::string& other) {
    throw std::invalid_argument(join(settings_.checkpoint, ": the checkpoint is of ", other,
                                     "; remove it, or give another --checkpoint"));
  };
  auto& [W, H] = saved.factors;
  if (W.rows() != dataset.info.rows || H.cols() != dataset.info.columns || W.cols() != task.rank) {
    refuse(join("a ", W.rows(), " x ", H.cols(), " matrix at rank ", W.cols()));
  }
  // Sums differ in their rounding between process counts and instruction sets.
  const double slack = (settings_.single_precision ? 1e-5 : 1e-10) * state_.fingerprint;
  if (saved.fingerprint != state_.fingerprint &&
      !(std::abs(saved.fingerprint - state_.fingerprint) <= slack)) {
    refuse("other data, or of another loss, penalty or precision");
  }
  Options& options = task.options;
  const Eigen::MatrixXd own = H.middleCols(dataset.own_columns.first, dataset.own_columns.count);
  const auto holds = [&](const auto& given, const auto& found) {
    return given.isApprox(found, std::numeric_limits<float>::epsilon());
  };
  for (const int r : options.fixed_w) {
    if (r >= task.rank || !holds(options.w0.col(r), W.col(r))) refuse("other fixed components");
  }
  for (const int r : options.fixed_h) {
    if (r >= task.rank || !holds(options.h0.row(r), own.row(r))) refuse("other fixed components");
  }

  state_.history = std::move(saved.history);
  resumed_iterations_ = static_cast<int>(state_.history.size());
  if (resumed_iterations_ > 0) resumed_seconds_ = state_.history.back().seconds;
  options.w0 = std::move(W);
  options.h0 = own;
  options.scaling = false;
  options.max_iterations = std::max(options.max_iterations - resumed_iterations_, 0);
}

void Checkpointer::after_iteration(const Progress& progress) {
  state_.history.push_back(
      {progress.loss, progress.objective, resumed_seconds_ + progress.seconds});
  const std::chrono::duration<double> waited = Clock::now() - saved_at_;
  if (!processes_.first_says(waited.count() >= settings_.checkpoint_seconds.value_or(60))) return;
  Factors factors;
  processes_.agree([&] { factors = progress.factors(); });
  factors.H = processes_.gather(std::move(factors.H));
  save(std::move(factors));
}

void Checkpointer::finish(Outcome& outcome) {
  Result<double>& fit = outcome.fit;
  state_.history.resize(resumed_iterations_);
  for (std::size_t k = 1; k < fit.history.size(); ++k) {
    state_.history.push_back(fit.history[k]);
    state_.history.back().seconds += resumed_seconds_;
  }
  save({fit.W, fit.H});
  if (resumed_iterations_ == 0) return;
  // The first start's loss was not saved.
  fit.history.assign(1, Record{NAN, NAN, 0});
  fit.history.insert(fit.history.end(), state_.history.begin(), state_.history.end());
  fit.iterations += resumed_iterations_;
  fit.seconds += resumed_seconds_;
  outcome.resumed_iterations = resumed_iterations_;
}

void Checkpointer::save(Factors factors) {
  if (!processes_.is_first()) return;
  state_.factors = std::move(factors);
  try {
    write_checkpoint(settings_.checkpoint, state_);
    failing_ = false;
  } catch (const io::Error& error) {
    // Stopping would lose the very work that could not be saved.
    if (!failing_) complain(join("warning: ", error.what(), "; any earlier checkpoint is intact"));
    failing_ = true;
  }
  state_.factors = {};
  saved_at_ = Clock::now();
}

}  // namespace somnmf::cli
