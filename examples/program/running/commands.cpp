#include "running/commands.hpp"

#include <chrono>
#include <optional>
#include <somnmf/front/own_part.hpp>
#include <somnmf/front/run.hpp>
#include <somnmf/pieces.hpp>

#include "output/folder.hpp"
#include "running/checkpointer.hpp"
#include "running/failure.hpp"
#include "running/online.hpp"
#include "running/terminal.hpp"

namespace somnmf::cli {
namespace {

front::Outcome call_library(const Settings& settings, const Processes& processes,
                            const Dataset& dataset, front::Request& request) {
  if (settings.online_batch > 0) return fit_online(settings, dataset, request);
  if (request.command == front::kFit && !request.unmix) return processes.fit(dataset, request);
  front::Outcome found;
  processes.agree([&] {
    found =
        dataset.visit([&](const auto& V) { return front::compute(request, V, processes.group()); });
  });
  if (found.consensus.cancelled && found.consensus.fits.empty()) {
    throw Failure(settings.checkpoint.empty()
                      ? "cancelled before the first rank was finished; nothing was written"
                      : "cancelled; the same command goes on from the fits in --checkpoint",
                  kFailed, true);
  }
  if (request.command == front::kRank) {
    request.rank = std::max(found.selection.suggested_rank, request.ranks.front());
    front::join_batches(request);
    found.fit = processes.fit(dataset, request).fit;
  }
  return found;
}

}  // namespace

front::Outcome Processes::fit(const Dataset& dataset, const front::Request& request) const {
  return dataset.visit([&](const auto& V) { return front::fit(request, V); });
}

Outcome compute(const Settings& settings, const Processes& processes, const Dataset& dataset,
                std::ostream& out) {
  const io::ColumnRange own = dataset.own_columns;
  front::Request request = front::own_part(settings, own.first, own.count, dataset.info.columns);
  if (!request.batch.empty()) {
    processes.agree([&] {
      const auto entries = dataset.visit(
          [&](const auto& V) { return detail::analysis::entries_of(V, request.options.missing); });
      front::find_batches(request, entries, own.first, dataset.info.columns);
    });
  }
  std::optional<Checkpointer> checkpointer;
  if (!settings.checkpoint.empty() && request.command == front::kConsensus) {
    Pieces& pieces = request.ensemble.pieces;
    processes.agree([&] {
      prepare_folder("--checkpoint", settings.checkpoint);
      pieces = pieces_in(settings.checkpoint, pieces.part, pieces.parts);
    });
  } else if (!settings.checkpoint.empty()) {
    checkpointer.emplace(settings, processes, dataset, request);
  }
  const int resumed = checkpointer ? checkpointer->resumed_iterations() : 0;
  if (resumed > 0) out << "Resuming after iteration " << resumed << std::endl;

  const int limit = settings.command == front::kAssign ? 0 : settings.options.max_iterations;
  ProgressBar bar(out.good(), settings.online_batch > 0 ? settings.online_passes() : limit);
  request.watcher = [&](Tally tally) {
    tally.iteration += resumed;
    bar.show(tally);
    return !interrupted();
  };
  if (checkpointer) {
    request.options.callback = [&](const Progress& progress) {
      checkpointer->after_iteration(progress);
      return true;
    };
  }
  catch_interrupts();
  const auto began = std::chrono::steady_clock::now();
  Outcome outcome;
  static_cast<front::Outcome&>(outcome) = call_library(settings, processes, dataset, request);
  if (settings.is_part()) return outcome;
  Result<double>& fit = outcome.fit;
  if (outcome.assignment) request.loss.beta = outcome.assignment->beta;
  const std::size_t ranks = settings.ranks.size();
  if (ranks > 0)
    fit.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  dataset.visit([&](const auto& V) { front::advise(request, V, outcome); });
  if (ranks > 1 && outcome.selection.curve.size() < ranks) fit.stop = Stop::Cancelled;

  const Processes alone;
  const Processes& holders = shares_columns(settings) ? processes : alone;
  // After an interrupt, the results should be on the disk at once.
  if (fit.stop != Stop::Cancelled) {
    const auto entries = dataset.visit(
        [&](const auto& V) { return detail::analysis::entries_of(V, request.options.missing); });
    outcome.quality = front::measure(request, entries, fit.W, fit.H, holders.group());
    std::vector<double>& losses = outcome.quality->column_losses;
    const Eigen::MatrixXd all =
        holders.gather(Eigen::MatrixXd::Map(losses.data(), 1, fit.H.cols()));
    losses.assign(all.data(), all.data() + all.size());
  }
  fit.H = holders.gather(std::move(fit.H));
  if (checkpointer) checkpointer->finish(outcome);
  front::split_batches(request, outcome);
  return outcome;
}

}  // namespace somnmf::cli
