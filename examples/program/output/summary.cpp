#include "output/summary.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "output/describe.hpp"

namespace somnmf::cli {
namespace {

using nlohmann::ordered_json;

/// Rises only when a field is removed or changes its meaning.
constexpr int kSummaryVersion = 1;

/// For `for_each_field`.
auto into(ordered_json& json) {
  return [&json](const char* name, const auto& value) { json[name] = value; };
}

ordered_json mixture_json(const Outcome& outcome, int r) {
  ordered_json parts = ordered_json::array();
  for (const auto& [reference, share] : outcome.mixtures[r].parts) {
    parts.push_back({{"name", outcome.reference_names[reference]}, {"share", share}});
  }
  return {{"parts", parts}, {"cosine", outcome.mixtures[r].cosine}};
}

void add_assignment(const Outcome& outcome, ordered_json& json) {
  if (!outcome.assignment) return;
  // Each sample has a run of its own.
  json["iterations"] = json["kkt_residual"] = nullptr;
  ordered_json& own = json["assignment"];
  front::for_each_field(*outcome.assignment, into(own));
  for (const char* list : {"unexplained", "unconverged"}) {
    for (ordered_json& sample : own[list]) {
      const auto j = sample.get<Eigen::Index>();
      sample = {{"number", j + 1}};
      if (!outcome.column_labels.empty()) sample["label"] = outcome.column_labels[j];
    }
  }
}

ordered_json components_json(const Outcome& outcome) {
  const std::vector<int>& dead = outcome.fit.dead_components;
  ordered_json list = ordered_json::array();
  for (int r = 0; r < outcome.fit.W.cols(); ++r) {
    list.push_back({{"name", outcome.component_names[r]},
                    {"share", outcome.shares[r]},
                    {"dead", std::find(dead.begin(), dead.end(), r) != dead.end()}});
    if (!outcome.stability.empty()) list.back()["stability"] = outcome.stability[r];
    if (outcome.is_consensus())
      list.back()["kept_runs"] = outcome.consensus.suggested().kept_runs[r];
    if (outcome.assignment) list.back()["samples"] = (outcome.fit.H.row(r).array() > 0).count();
    if (!outcome.mixtures.empty()) list.back()["mixture"] = mixture_json(outcome, r);
    if (outcome.matches.empty()) continue;
    ordered_json& reference = list.back()["reference"];
    if (const Match& match = outcome.matches[r]; match.reference >= 0) {
      reference = {{"name", outcome.reference_names[match.reference]}, {"cosine", match.cosine}};
    }
  }
  return list;
}

ordered_json misfits_json(const std::vector<double>& losses, const Labels& labels) {
  ordered_json list = ordered_json::array();
  for (const Misfit& misfit : worst_fitted(losses, labels)) {
    list.push_back({{"number", misfit.number}, {"loss", misfit.loss}, {"share", misfit.share}});
    if (!labels.empty()) list.back()["label"] = misfit.label;
  }
  return list;
}

void add_quality(const Settings& settings, const Outcome& outcome, ordered_json& json) {
  if (!outcome.quality) return;
  const FitQuality& quality = *outcome.quality;
  json["explained"] = quality.explained;
  if (!settings.uncertainties.empty()) {
    json["q"] = quality.q;
    json["q_expected"] = quality.expected_q;
    json["q_over_expected"] = nullptr;
    if (quality.expected_q > 0) json["q_over_expected"] = quality.q / quality.expected_q;
  }
  json["worst_rows"] = misfits_json(quality.row_losses, outcome.row_labels);
  json["worst_columns"] = misfits_json(quality.column_losses, outcome.column_labels);
}

void add_ranks(const Settings& settings, const Outcome& outcome, ordered_json& json) {
  const RankSelection& selection = outcome.selection;
  for (std::size_t k = 0; k < selection.curve.size(); ++k) {
    front::for_each_field(selection.curve[k], selection.scores[k], into(json["rank_curve"][k]));
  }
  if (!outcome.is_consensus()) return;
  ordered_json& consensus = json["consensus"];
  consensus = {{"runs", settings.ensemble.runs},
               {"resample", resample_name(outcome.consensus.resample)}};
  if (outcome.consensus.block_size > 0) consensus["block_size"] = outcome.consensus.block_size;
  for (const ConsensusFit& at : outcome.consensus.fits) {
    consensus["ranks"].push_back({{"loss", at.fit.loss},
                                  {"least_stability", detail::analysis::least_stability(at)},
                                  {"mean_stability", mean_stability(at)}});
    front::for_each_field(at, into(consensus["ranks"].back()));
  }
}

ordered_json history_json(const std::vector<Record>& history) {
  const auto column = [&](double Record::*field) {
    ordered_json values = ordered_json::array();
    for (std::size_t k = 1; k < history.size(); ++k) values.push_back(history[k].*field);
    return values;
  };
  return {{"loss", column(&Record::loss)},
          {"objective", column(&Record::objective)},
          {"seconds", column(&Record::seconds)}};
}

void add_fit(const Settings& settings, const Outcome& outcome, ordered_json& json) {
  const Result<double>& fit = outcome.fit;
  json.update({{"rows", fit.W.rows()}, {"columns", fit.H.cols()}, {"rank", fit.W.cols()}});
  front::for_each_field(fit, into(json));
  if (fit.criterion.empty()) json["criterion"] = nullptr;
  json["processes"] = outcome.processes;
  json["resumed_iterations"] = outcome.resumed_iterations;
  json["components"] = components_json(outcome);
  const Eigen::VectorXd shares = batch_shares(outcome);
  for (Eigen::Index b = 0; b < shares.size(); ++b) {
    json["batches"].push_back({{"name", outcome.batches.names[b]}, {"share", shares[b]}});
  }
  if (!outcome.objectives.empty()) {
    json["restarts"] = {{"best_seed", outcome.best_seed}, {"objectives", outcome.objectives}};
  }
  add_ranks(settings, outcome, json);
  add_assignment(outcome, json);
  add_quality(settings, outcome, json);
}

void add_race(const Race& race, ordered_json& json) {
  const auto& [W, H] = race.curves.front().factors;
  json.update({{"rows", W.rows()}, {"columns", H.cols()}, {"rank", W.cols()}});
  for (const Standing& standing : race.standings) {
    json["standings"].push_back({{"seconds_to_common", nullptr}, {"seconds_to_lowest", nullptr}});
    front::for_each_field(standing, into(json["standings"].back()));
  }
  json["common_losses"] = race.common_losses;
  for (const Curve& curve : race.curves) {
    ordered_json& fit = json["fits"].emplace_back();
    front::for_each_field(curve.fit, into(fit));
    fit.update({{"solver", curve.solver}, {"run", curve.run}});
  }
}

}  // namespace

std::string summary_json(const Settings& settings, const Outcome& outcome, const Labels& files) {
  const bool is_race = settings.command == front::kCompare;
  ordered_json json{{"format_version", kSummaryVersion}, {"version", version()}};
  is_race ? add_race(outcome.race, json) : add_fit(settings, outcome, json);
  json["warnings"] = json["findings"] = ordered_json::array();
  for (const auto& [kind, sentence] : outcome.findings) {
    json["warnings"].push_back(sentence);
    json["findings"].push_back(kind);
  }
  if (!files.empty()) json["files"] = files;
  json["input"] = {{"description", outcome.description}, {"notes", outcome.notes}};
  json["command"] = settings.arguments;
  json["settings"] = ordered_json::parse(settings.record);
  if (!is_race) json["history"] = history_json(outcome.fit.history);
  return json.dump(2, ' ', false, ordered_json::error_handler_t::replace) + '\n';
}

}  // namespace somnmf::cli
