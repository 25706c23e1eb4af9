#include "summary.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "describe.hpp"

namespace somnmf::cli {
namespace {

using nlohmann::ordered_json;

/// Rises only when a field is removed or changes its meaning.
constexpr int kSummaryVersion = 1;

ordered_json components_json(const Outcome& outcome) {
  const std::vector<int>& dead = outcome.fit.dead_components;
  ordered_json list = ordered_json::array();
  for (int r = 0; r < outcome.fit.W.cols(); ++r) {
    list.push_back({{"name", outcome.component_names[r]},
                    {"share", outcome.shares[r]},
                    {"dead", std::find(dead.begin(), dead.end(), r) != dead.end()}});
    if (!outcome.stability.empty()) list.back()["stability"] = outcome.stability[r];
  }
  return list;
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

}  // namespace

std::string summary_json(const Settings& settings, const Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  ordered_json json{{"format_version", kSummaryVersion},
                    {"version", version()},
                    {"rows", fit.W.rows()},
                    {"columns", fit.H.cols()},
                    {"rank", fit.W.cols()},
                    {"solver", fit.solver},
                    {"start", fit.start},
                    {"loss", fit.loss},
                    {"objective", fit.objective},
                    {"kkt_residual", fit.kkt_residual},
                    {"iterations", fit.iterations},
                    {"stop", to_string(fit.stop)},
                    {"seconds", fit.seconds},
                    {"processes", outcome.processes},
                    {"resumed_iterations", outcome.resumed_iterations},
                    {"components", components_json(outcome)}};
  if (!outcome.objectives.empty()) {
    json["restarts"] = {{"best_seed", outcome.best_seed}, {"objectives", outcome.objectives}};
  }
  for (const RankError& at : outcome.rank_curve) {
    json["rank_curve"].push_back({{"rank", at.rank}, {"error", at.error}, {"spread", at.spread}});
  }
  json["command"] = settings.arguments;
  json["settings"] = ordered_json::parse(settings.record);
  json["history"] = history_json(fit.history);
  return json.dump(2, ' ', false, ordered_json::error_handler_t::replace) + '\n';
}

}  // namespace somnmf::cli
