#include "output/advice.hpp"

#include <algorithm>

#include "output/describe.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

/// "a, b or c".
std::string alternatives(const std::vector<std::string>& choices) {
  std::string text;
  for (std::size_t k = 0; k < choices.size(); ++k) {
    text += (k == 0 ? "" : k + 1 < choices.size() ? ", " : " or ") + choices[k];
  }
  return text;
}

bool is_penalized(const Settings& settings) {
  const Options& options = settings.options;
  return options.min_volume || options.penalty_w.l1 + options.penalty_w.l2 + options.penalty_h.l1 +
                                       options.penalty_h.l2 + settings.alpha_w + settings.alpha_h >
                                   0;
}

bool is_known(const Settings& settings, int component) {
  const auto lists = [&](const std::vector<int>& fixed) {
    return std::find(fixed.begin(), fixed.end(), component) != fixed.end();
  };
  return settings.command == Command::Transform || lists(settings.options.fixed_w) ||
         lists(settings.options.fixed_h);
}

/// A known component that the input does not hold is a finding, and no fault.
void warn_of_dead(const Settings& settings, const Result<double>& fit,
                  std::vector<std::string>& found) {
  const auto dead = std::count_if(fit.dead_components.begin(), fit.dead_components.end(),
                                  [&](int r) { return !is_known(settings, r); });
  if (dead == 0) return;
  std::vector<std::string> remedies;
  if (dead < fit.W.cols() && settings.command == Command::Fit)
    remedies.emplace_back("a lower rank");
  if (is_penalized(settings)) remedies.emplace_back("a weaker penalty");
  found.push_back(join(dead, " of ", fit.W.cols(), " components ", dead == 1 ? "adds" : "add",
                       " nothing to the fit",
                       remedies.empty() ? "." : ": " + alternatives(remedies) + " may suit."));
}

}  // namespace

std::vector<std::string> warnings(const Settings& settings, const Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  std::vector<std::string> found = outcome.file_warnings;
  // A consensus that was cancelled keeps only fits that were not.
  const bool said = settings.command == Command::Consensus && fit.stop == Stop::Cancelled;
  if (settings.online_batch > 0 && fit.stop != Stop::Cancelled) {
    found.push_back(
        join("An online fit ends after its passes, converged or not; its KKT residual is ",
             rounded(fit.kkt_residual, 2), ". A fit with --warm-start goes on from it."));
  } else if (fit.stop != Stop::Converged && fit.stop != Stop::TargetReached && !said) {
    found.push_back(join("The fit stopped before it converged (", stop_name(fit.stop),
                         "); its KKT residual is ", rounded(fit.kkt_residual, 2), "."));
  }
  found.insert(found.end(), fit.warnings.begin(), fit.warnings.end());
  warn_of_dead(settings, fit, found);
  found.insert(found.end(), outcome.rank_warnings.begin(), outcome.rank_warnings.end());
  return found;
}

std::string memory_advice(const Settings& settings, bool mpi) {
  const bool weighted = !settings.weights.empty() || !settings.uncertainties.empty();
  const bool streams = settings.ranks.empty() && !mpi && !weighted && settings.input != "-";
  std::vector<std::string> remedies;
  if (!settings.single_precision) remedies.emplace_back("--precision float");
  if (streams) remedies.emplace_back(settings.memory > 0 ? "a smaller --memory" : "--memory");
  if (mpi && shares_columns(settings)) remedies.emplace_back("more machines");
  if (settings.rank > 1) remedies.emplace_back("a lower rank");
  if (settings.ranks.size() > 1) remedies.emplace_back("lower ranks");
  return remedies.empty() ? "" : ": try " + alternatives(remedies);
}

}  // namespace somnmf::cli
