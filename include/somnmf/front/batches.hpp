#pragma once

#include <map>

#include "somnmf/front/outcome.hpp"

// A request with batches becomes one of a higher rank, whose outcome is then taken apart again.
namespace somnmf::detail::front {

inline constexpr const char* kBatchPrefix = "Batch ";

/// Makes a fit, or a `kSolveH`, one of the whole model.
inline void join_batches(Request& request) {
  if (request.batch.empty()) return;
  const Batches& own = request.batches;
  if (request.command == kSolveH) {
    batches::hold_shared(request.W, request.options);
    request.rank = static_cast<int>(request.W.cols());
    request.command = kFit;
  }
  if (own.W.cols() < own.H.rows()) {
    batches::check_room(request.rank, own.H.rows(), own.W.rows(),
                        static_cast<Index>(request.batch.size()));
  }
  batches::add_batches(own, request.options);
  request.rank += static_cast<int>(own.H.rows());
  request.batch.clear();
}

/// The column of `batch_w` that has this batch's name, or -1.
inline Index known_batch(const Request& request, const std::string& label) {
  if (request.batch_w.size() == 0) return -1;
  const auto named = request.component_names.find("batch_w");
  if (named == request.component_names.end() ||
      static_cast<Index>(named->second.size()) != request.batch_w.cols()) {
    refuse({"`batch_w` must name its batches; without it, their components are learned anew"});
  }
  const Labels& names = named->second;
  for (const std::string& name : {kBatchPrefix + label, label}) {
    const auto found = std::find(names.begin(), names.end(), name);
    if (found != names.end()) return found - names.begin();
  }
  return -1;
}

/// Sorts the batches by name, with the known ones first, and measures V's columns, which are those
/// from `first` on of `columns` in all. A single fit is then ready for `compute`.
inline void find_batches(Request& request, const analysis::Entries& V, Index first, Index columns) {
  const Labels& labels = request.batch;
  if (static_cast<Index>(labels.size()) != columns) {
    refuse({"`batch` has ", labels.size(), " labels, but V has ", columns, " columns"});
  }
  if (const auto blank = std::find(labels.begin(), labels.end(), ""); blank != labels.end()) {
    refuse({"`batch` has no label for column ", blank - labels.begin(), " (counting from 0)"});
  }
  if (request.batch_w.size() > 0 && request.batch_w.rows() != V.rows) {
    refuse({"`batch_w` has ", request.batch_w.rows(), " rows, but V has ", V.rows});
  }
  std::map<std::string, int> numbers;
  for (const std::string& label : labels) numbers[label];
  Batches& own = request.batches = {};
  Places known;
  for (const bool are_known : {true, false}) {
    for (auto& [label, number] : numbers) {
      const Index place = known_batch(request, label);
      if ((place >= 0) != are_known) continue;
      if (are_known) known.push_back(place);
      number = static_cast<int>(own.names.size());
      own.names.push_back(kBatchPrefix + label);
    }
  }
  const auto count = static_cast<Index>(own.names.size());
  // Before the rows of H are made, as a name for each cell would make them huge.
  if (const auto& ranks = request.ranks; request.command != kSolveH) {
    const auto [least, most] = std::minmax_element(ranks.begin(), ranks.end());
    batches::check_room(ranks.empty() ? request.rank
                        : *least < 1  ? *least
                                      : *most,
                        count, V.rows, columns);
  }
  std::vector<int> batch_of(V.columns);
  for (Index j = 0; j < V.columns; ++j) batch_of[j] = numbers[labels[first + j]];
  own.H = batches::own_rows(V, batch_of.data(), count);
  own.W = known.empty() ? Eigen::MatrixXd(V.rows, 0)
                        : Eigen::MatrixXd(request.batch_w(Eigen::indexing::all, known));
  if ((request.command & kComparesRanks) == 0) join_batches(request);
}

/// After all that needs the whole model, such as `advise` and `measure`.
inline void split_batches(const Request& request, Outcome& outcome) {
  const Labels& names = request.batches.names;
  if (names.empty() || outcome.fit.W.size() == 0) return;
  const auto count = static_cast<Index>(names.size());
  outcome.batches = {batches::take_batches(count, outcome.fit), names};
  std::vector<double>& stability = outcome.stability;
  if (static_cast<Index>(stability.size()) > outcome.fit.W.cols())
    stability.erase(stability.begin(), stability.begin() + count);
}

inline void lower_ranks(int count, std::string& sentence) {
  constexpr std::string_view kWord = "ank ";
  for (std::size_t at = 0; (at = sentence.find(kWord, at)) != sentence.npos;) {
    at += kWord.size();
    const std::size_t length =
        std::min(sentence.find_first_not_of("0123456789", at), sentence.size()) - at;
    if (const auto rank = number_in<int>(sentence.substr(at, length)))
      sentence.replace(at, length, join(*rank - count));
  }
}

inline void lower_ranks(int count, RankSelection& selection) {
  for (RankError& at : selection.curve) at.rank -= count;
  for (RankScore& at : selection.scores) at.rank -= count;
  if (selection.suggested_rank > 0) selection.suggested_rank -= count;
  for (std::string& sentence : selection.warnings) lower_ranks(count, sentence);
}

inline void drop_first_components(int count, ConsensusFit& found) {
  found.rank -= count;
  batches::take_batches(count, found.fit);
  found.w_low = found.w_low.rightCols(found.rank).eval();
  found.w_high = found.w_high.rightCols(found.rank).eval();
  const auto drop = [count](auto& list) { list.erase(list.begin(), list.begin() + count); };
  drop(found.stability);
  drop(found.kept_runs);
  drop(found.mapping);
  for (std::vector<int>& runs : found.mapping) {
    runs.back() += std::accumulate(runs.begin(), runs.begin() + count, 0);
    drop(runs);
  }
}

/// The batches' own components come from one fit at the highest rank. All runs then hold them as
/// known ones, which any column may use, so that columns can be drawn and held out as ever.
/// `fit` and `compare` are those of run.hpp, on V.
inline Outcome compare_ranks_in_batches(const Request& request,
                                        FunctionRef<Outcome(const Request&)> fit,
                                        FunctionRef<Outcome(const Request&)> compare) {
  if (request.ranks.empty()) refuse({"`ranks` must hold at least one rank"});
  const auto count = static_cast<int>(request.batches.names.size());
  Request pilot = request;
  pilot.rank = *std::max_element(request.ranks.begin(), request.ranks.end());
  join_batches(pilot);
  Request runs = request;
  runs.batch.clear();
  batches::put_in_front(fit(pilot).fit.W.leftCols(count), count, runs.options);
  for (int& rank : runs.ranks) rank += count;
  Outcome outcome = compare(runs);

  Consensus& consensus = outcome.consensus;
  for (RankSelection* selection : {&outcome.selection, &consensus.held_out})
    lower_ranks(count, *selection);
  for (std::string& sentence : consensus.warnings) lower_ranks(count, sentence);
  for (Finding& finding : outcome.findings) lower_ranks(count, finding.sentence);
  if (consensus.fits.empty()) return outcome;
  consensus.suggested_rank -= count;
  for (ConsensusFit& found : consensus.fits) {
    drop_first_components(count, found);
    // H is that of the batches' own model, as new columns get it. This fit is short, and finished
    // ranks are to outlast an interrupt, so nobody watches it.
    Request last = request;
    last.command = kSolveH;
    last.W = found.fit.W;
    last.watcher = {};
    last.options.callback = {};
    join_batches(last);
    found.fit = fit(last).fit;
    if (found.rank == consensus.suggested_rank) outcome.fit = found.fit;
    batches::take_batches(count, found.fit);
  }
  outcome.stability = consensus.suggested().stability;
  return outcome;
}

}  // namespace somnmf::detail::front
