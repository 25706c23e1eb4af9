#include "running/checkpointer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <somnmf/front/identity.hpp>
#include <stdexcept>
#include <utility>

#include "output/folder.hpp"
#include "running/terminal.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

namespace fs = std::filesystem;

/// The objective of one fixed random start. It depends on every entry and weight, on the loss and
/// on the penalties, but not on the file's name or format, nor on how the columns are shared out.
double fingerprint_of(const Processes& processes, const Dataset& dataset,
                      const front::Request& request) {
  front::Request probe;
  probe.rank = 1;
  probe.loss = request.loss;
  probe.solver.name = "mu";
  probe.options.start = Start::Random;
  probe.options.scaling = false;
  probe.options.max_iterations = 0;
  probe.options.missing = request.options.missing;
  probe.options.penalty_w = request.options.penalty_w;
  probe.options.penalty_h = request.options.penalty_h;
  probe.options.threads = request.options.threads;
  return processes.fit(dataset, probe).fit.objective;
}

/// A factor in [1, 2) for the rest of the model, but for the options `left_out`.
double model_factor(const front::Request& request, Labels left_out = {}) {
  left_out.insert(left_out.end(), {"loss", "missing", "l1_w", "l2_w", "l1_h", "l2_h", "l1_ratio"});
  constexpr std::uint64_t kSteps = 1000003;
  return 1 + static_cast<double>(front::model_identity(request, left_out) % kSteps) / kSteps;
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
                           const Dataset& dataset, front::Request& request)
    : settings_(settings), processes_(processes) {
  bool exists = false;
  processes.on_first([&] {
    const fs::path path = fs::absolute(settings.checkpoint);
    prepare_folder("--checkpoint", path.parent_path());
    remove_partial_saves(path);
    exists = fs::exists(path);
  });
  of_data_ = fingerprint_of(processes, dataset, request);
  state_.fingerprint = of_data_ * model_factor(settings);
  if (processes.first_says(exists)) processes.agree([&] { resume(dataset, request); });
  saved_at_ = Clock::now();
}

void Checkpointer::resume(const Dataset& dataset, front::Request& request) {
  Checkpoint saved = read_checkpoint(settings_.checkpoint);
  const auto refuse = [&](const std::string& other) {
    throw std::invalid_argument(join(settings_.checkpoint, ": the checkpoint is of ", other,
                                     "; remove it, or give another --checkpoint"));
  };
  auto& [W, H] = saved.factors;
  if (W.rows() != dataset.info.rows || H.cols() != dataset.info.columns ||
      W.cols() != request.rank) {
    refuse(join("a ", W.rows(), " x ", H.cols(), " matrix at rank ", W.cols()));
  }
  const auto is_saved = [&](double fingerprint) {
    // Sums differ in their rounding between process counts and instruction sets.
    const double slack = (settings_.single_precision ? 1e-5 : 1e-10) * fingerprint;
    return saved.fingerprint == fingerprint || std::abs(saved.fingerprint - fingerprint) <= slack;
  };
  Options& options = request.options;
  // A fingerprint without the model's part will do where the factors themselves show the model.
  const bool shows_model = model_factor(settings_, {"fixed_w", "fixed_h", "sum_to_one",
                                                    "min_volume", "volume_weight"}) == 1 &&
                           (!detail::is_on_simplex(options) || H.colwise().sum().isOnes(1e-4));
  if (!is_saved(state_.fingerprint) && !(shows_model && is_saved(of_data_))) {
    refuse("other data, or of another loss, penalty, constraint or precision");
  }
  const Eigen::MatrixXd own = H.middleCols(dataset.own_columns.first, dataset.own_columns.count);
  const auto holds = [&](const auto& given, const auto& found) {
    return given.isApprox(found, std::numeric_limits<float>::epsilon());
  };
  for (const int r : options.fixed_w) {
    if (r >= request.rank || !holds(options.w0.col(r), W.col(r))) refuse("other fixed components");
  }
  for (const int r : options.fixed_h) {
    if (r >= request.rank || !holds(options.h0.row(r), own.row(r)))
      refuse("other fixed components");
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
