#include "report/report.hpp"

#include "describe.hpp"
#include "report/chart.hpp"
#include "report/factors.hpp"
#include "report/html.hpp"
#include "report/style.hpp"

namespace somnmf::cli {
namespace {

constexpr std::size_t kLongestText = 4000;

std::string fact(const char* name, const std::string& value) {
  return element("div", "", note(name) + element("b", "", escape(value)));
}

std::string overview(const Settings& settings, const Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  std::string facts = fact("Matrix", join(fit.W.rows(), " × ", fit.H.cols())) +
                      fact("Rank", join(fit.W.cols())) +
                      fact((loss_name(settings.beta) + " loss").c_str(), rounded(fit.loss, 6));
  if (fit.objective != fit.loss) facts += fact("With penalties", rounded(fit.objective, 6));
  facts += fact("Solver", fit.solver) + fact("Iterations", join(fit.iterations)) +
           fact("Seconds", rounded(fit.seconds, 3)) + fact("Outcome", stop_name(fit.stop));
  std::string markup = box("card facts", facts);
  for (const std::string& warning : warnings(outcome)) {
    markup += box("card warning", escape(warning, kLongestText));
  }
  return markup;
}

std::string rank_section(const Outcome& outcome) {
  if (outcome.rank_curve.empty()) return "";
  const auto rank = static_cast<int>(outcome.fit.W.cols());
  return section("rank", "Choice of rank",
                 note(join("Rank ", rank,
                           " predicts hidden entries best, and is the fit shown below. "
                           "Bars are one standard deviation over the splits.")) +
                     rank_chart(outcome.rank_curve, rank));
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
      overview(settings, outcome) + rank_section(outcome) +
      components_section(outcome, settings.image) + activations_section(outcome, settings.image) +
      section("loss", "Convergence", loss_chart(outcome.fit.history)) +
      section("command", "Command",
              box("card", element("code", "", escape(command_line(settings), kLongestText))));
  return "<!DOCTYPE html>\n" +
         element("html", "lang='en'", element("head", "", head) + element("body", "", body)) + '\n';
}

}  // namespace somnmf::cli
