#pragma once

#include "somnmf/assign/cohort.hpp"
#include "somnmf/front/findings.hpp"

namespace somnmf::detail::front {

/// The columns of W that `keep` names.
inline std::vector<int> kept_components(const Request& request) {
  const auto given = request.component_names.find("W");
  const Labels names = given != request.component_names.end() ? given->second : Labels();
  std::vector<int> kept;
  for (const std::string& name : request.keep) {
    const auto uses = std::count(names.begin(), names.end(), name);
    const int number = number_in<int>(name).value_or(0);
    if (uses > 1) refuse({"`keep` holds '", name.c_str(), "', which names ", uses, " components"});
    if (uses == 0 && (number < 1 || number > request.W.cols())) {
      refuse({"`keep` holds '", name.c_str(), "', which is none of the ", request.W.cols(),
              " components of `W`", names.empty() ? "; they have no names" : ""});
    }
    const auto place = std::find(names.begin(), names.end(), name) - names.begin();
    kept.push_back(uses == 1 ? static_cast<int>(place) : number - 1);
  }
  return kept;
}

inline void find_doubtful_samples(const Assignment& found, Index samples, double max_misfit,
                                  Findings& findings) {
  if (found.done < samples) {
    findings.push_back(
        {"unconverged", join("The run was cancelled after ", found.done, " of ", samples,
                             " samples; the activities of the rest are 0.")});
  }
  if (!found.unconverged.empty()) {
    findings.push_back({"fit", join("The fit has not converged for ", found.unconverged.size(),
                                    " of ", samples, " samples.")});
  }
  if (!found.unexplained.empty()) {
    findings.push_back(
        {"unexplained",
         join("The catalogue does not explain ", found.unexplained.size(), " of ", samples,
              " samples, whose misfit is above ", max_misfit,
              " (`max_misfit`): it may lack a component, and their activities may be wrong.")});
  }
}

inline Outcome assign_samples(const Request& request, const analysis::Entries& V) {
  const auto began = std::chrono::steady_clock::now();
  AssignOptions options = request.assign;
  options.keep = kept_components(request);
  options.seed = request.options.seed;
  options.threads = request.options.threads;
  if (request.watcher) {
    options.callback = [&](Index done) {
      return request.watcher({static_cast<int>(done), static_cast<int>(V.columns)});
    };
  }
  const double beta = request.is_loss_given ? request.loss.beta : holds_counts(V) ? 1 : 2;
  Outcome outcome;
  Assignment& found = outcome.assignment.emplace(
      assign_cohort(V, {request.W, "`W`"}, erase_beta<double>(beta), options));
  found.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  find_doubtful_samples(found, V.columns, options.max_misfit, outcome.findings);

  Result<double>& fit = outcome.fit;
  fit.W = request.W;
  fit.H.swap(found.H);
  fit.loss = fit.objective = found.loss;
  fit.seconds = found.seconds;
  fit.solver = "stepwise";
  fit.start = "encoder";
  fit.stop = found.unconverged.empty() ? Stop::Converged : Stop::IterationLimit;
  if (found.done < V.columns) fit.stop = Stop::Cancelled;
  return outcome;
}

}  // namespace somnmf::detail::front
