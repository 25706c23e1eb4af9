#pragma once

#include <optional>

#include "somnmf/analysis/race.hpp"
#include "somnmf/front/request.hpp"

namespace somnmf::detail::front {

/// What a reader should know before trusting a result. `kind` is a name for code to test, and the
/// sentence names options as `worded` expects.
struct Finding {
  std::string kind;
  std::string sentence;
};

/// All that a command found, whatever the precision and the storage of V.
struct Outcome {
  /// Of a consensus, that at the suggested rank. Empty if the command makes none.
  Result<double> fit;
  std::vector<double> shares;
  /// If there are any, `fit` has the shared components alone.
  Batches batches;
  /// Those that known components came with. The others' are empty, or beyond the end.
  Labels component_names;
  /// With a reference, each component's partner in it.
  std::vector<Match> matches;
  /// And each as a mixture of the references.
  std::vector<Mixture> mixtures;
  /// After restarts.
  std::uint64_t best_seed = 0;
  std::vector<double> objectives;
  /// After restarts or a consensus.
  std::vector<double> stability;

  std::optional<FitQuality> quality;
  /// After a comparison of ranks.
  RankSelection selection;
  Consensus consensus;
  /// Its H has moved to `fit`.
  std::optional<Assignment> assignment;
  Race race;
  std::vector<Finding> findings;
};

// These name the figures of a result for all front ends. Each calls `field(name, value)`.

template <class Field>
void for_each_field(const Summary& fit, const Field& field) {
  field("solver", fit.solver);
  field("start", fit.start);
  field("loss", fit.loss);
  field("objective", fit.objective);
  field("kkt_residual", fit.kkt_residual);
  field("iterations", fit.iterations);
  field("stop", std::string(to_string(fit.stop)));
  field("criterion", fit.criterion);
  field("remaining_gain", fit.remaining_gain);
  field("movement", fit.movement);
  field("drifting", fit.drifting);
  field("start_iterations", fit.start_iterations);
  field("reseeded", fit.reseeded);
  field("inner_h", fit.inner_h);
  field("inner_w", fit.inner_w);
  field("fallbacks", fit.fallbacks);
  field("seconds", fit.seconds);
  if (fit.robust_scale == 0) return;
  field("robust_scale", fit.robust_scale);
  field("q_true", fit.q_true);
  field("q_robust", fit.q_robust);
}

template <class Field>
void for_each_field(const RankError& error, const RankScore& score, const Field& field) {
  field("rank", error.rank);
  field("error", error.error);
  field("spread", error.spread);
  field("score", score.score);
  field("margin", score.margin);
}

template <class Field>
void for_each_field(const ConsensusFit& found, const Field& field) {
  field("rank", found.rank);
  field("stability", found.stability);
  field("kept_runs", found.kept_runs);
  field("cophenetic", found.cophenetic);
  field("unconverged_runs", found.unconverged_runs);
  field("mapping", found.mapping);
}

/// The lists count the samples from 0.
template <class Field>
void for_each_field(const Assignment& found, const Field& field) {
  field("beta", found.beta);
  field("misfit", std::vector<double>(found.misfit.begin(), found.misfit.end()));
  field("unexplained", found.unexplained);
  field("unconverged", found.unconverged);
}

template <class Field>
void for_each_field(const Standing& standing, const Field& field) {
  field("solver", standing.solver);
  field("loss", standing.loss);
  field("iterations", standing.iterations);
  field("seconds", standing.seconds);
  if (standing.seconds_to_common) field("seconds_to_common", *standing.seconds_to_common);
  if (standing.seconds_to_lowest) field("seconds_to_lowest", *standing.seconds_to_lowest);
}

template <class Field>
void for_each_field(const FitQuality& quality, const Field& field) {
  field("loss", quality.loss);
  field("explained", quality.explained);
  field("q", quality.q);
  field("expected_q", quality.expected_q);
  field("row_losses", quality.row_losses);
  field("column_losses", quality.column_losses);
}

}  // namespace somnmf::detail::front
