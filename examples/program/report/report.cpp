#include "report/report.hpp"

#include "output/describe.hpp"
#include "report/activities.hpp"
#include "report/chart.hpp"
#include "report/factors.hpp"
#include "report/html.hpp"
#include "report/judgement.hpp"
#include "report/race_section.hpp"
#include "report/style.hpp"

namespace somnmf::cli {
namespace {

constexpr std::size_t kLongestText = 4000;

std::string fact(const char* name, const std::string& value) {
  return element("div", "", note(name) + element("b", "", escape(value)));
}

/// What the input was taken to be, the facts, and what to know before trusting them.
std::string lead_in(const Outcome& outcome, const std::string& facts) {
  std::string markup = note(escape(outcome.description, kLongestText));
  for (const std::string& text : outcome.notes) markup += note(escape(text, kLongestText));
  markup += box("card facts", facts);
  for (const std::string& sentence : course_notes(outcome.fit)) markup += note(sentence);
  if (!outcome.batches.names.empty()) markup += note(batches_phrase(outcome));
  for (const front::Finding& finding : outcome.findings) {
    markup += box("card warning", escape(finding.sentence, kLongestText));
  }
  return markup;
}

std::string overview(const Settings& settings, const Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  std::string facts = fact("Matrix", join(fit.W.rows(), " × ", fit.H.cols())) +
                      fact("Rank", join(fit.W.cols())) +
                      fact((loss_name(settings.loss.beta) + " loss").c_str(), rounded(fit.loss, 6));
  if (fit.objective != fit.loss) facts += fact("With penalties", rounded(fit.objective, 6));
  if (const auto& quality = outcome.quality) {
    facts += fact("Explained", explained_percent(quality->explained));
    if (!settings.uncertainties.empty()) facts += fact("Q", rounded(quality->q, 6));
    if (!settings.uncertainties.empty() && quality->expected_q > 0) {
      facts += fact("Q / expected", rounded(quality->q / quality->expected_q, 3));
    }
  }
  if (fit.robust_scale > 0) {
    if (settings.uncertainties.empty()) facts += fact("Q", rounded(fit.q_true, 6));
    facts += fact("Q (robust)", rounded(fit.q_robust, 6));
  }
  facts += outcome.assignment
               ? fact("In use", join(components_in_use(outcome, fit.W.cols()).size()))
               : fact("Solver", fit.solver) + fact("Iterations", join(fit.iterations));
  facts += fact("Seconds", rounded(fit.seconds, 3)) + fact("Outcome", stop_name(fit.stop));
  return lead_in(outcome, facts);
}

std::string race_content(const Settings& settings, const Outcome& outcome) {
  const auto& [W, H] = outcome.race.curves.front().factors;
  const std::vector<double>& common = outcome.race.common_losses;
  const std::string low = rounded(*std::min_element(common.begin(), common.end()), 4);
  const std::string high = rounded(*std::max_element(common.begin(), common.end()), 4);
  const std::string facts =
      fact("Matrix", join(W.rows(), " × ", H.cols())) + fact("Rank", join(W.cols())) +
      fact("Loss", loss_name(settings.loss.beta)) +
      fact("Found", settings.W.size() > 0 ? "H" : "W and H") + fact("Starts", join(common.size())) +
      fact("Common loss", low == high ? low : low + " to " + high);
  return lead_in(outcome, facts) + race_sections(settings, outcome.race);
}

std::string convergence_section(const Outcome& outcome) {
  if (outcome.assignment) return "";
  return section("loss", !outcome.is_consensus() ? "Convergence" : "Convergence of H",
                 loss_chart(outcome.fit.history));
}

std::string fit_content(const Settings& settings, const Outcome& outcome) {
  const std::string components = components_section(outcome, settings.image);
  const std::string activations = activations_section(outcome, settings.image);
  return overview(settings, outcome) + rank_section(settings, outcome) +
         (outcome.assignment ? activations + components : components + activations) +
         quality_section(outcome) + convergence_section(outcome);
}

}  // namespace

std::string report_page(const Settings& settings, const Outcome& outcome) {
  const std::string title = escape(input_name(settings));
  const std::string head =
      "<meta charset='utf-8'><meta name='viewport' content='width=device-width, initial-scale=1'>"
      "<meta http-equiv='Content-Security-Policy' "
      "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">" +
      element("title", "", title + " · somnmf") + element("style", "", kStyleSheet);
  const std::string body =
      note("Nonnegative matrix factorization by somnmf " + version()) + element("h1", "", title) +
      (settings.command == front::kCompare ? race_content : fit_content)(settings, outcome) +
      section("command", "Command",
              box("card", element("code", "", escape(command_line(settings), kLongestText))));
  return "<!DOCTYPE html>\n" +
         element("html", "lang='en'", element("head", "", head) + element("body", "", body)) + '\n';
}

}  // namespace somnmf::cli
