#include "report/judgement.hpp"

#include <algorithm>

#include "output/describe.hpp"
#include "report/chart.hpp"
#include "report/html.hpp"

namespace somnmf::cli {
namespace {

std::string score_chart(const Outcome& outcome, int rank) {
  std::vector<RankPoint> curve;
  for (const RankScore& at : outcome.selection.scores) {
    curve.push_back(
        {at.rank, at.score, std::max(at.score - at.margin, at.score / 2), at.score + at.margin});
  }
  return curve.empty() ? "" : rank_chart("Held-out score", curve, rank);
}

std::string agreement_charts(const Outcome& outcome, int rank) {
  std::vector<RankPoint> stability;
  std::vector<RankPoint> loss;
  std::vector<RankPoint> cophenetic;
  for (const ConsensusFit& at : outcome.consensus.fits) {
    const double least = detail::analysis::least_stability(at);
    stability.push_back({at.rank, least, least, mean_stability(at)});
    loss.push_back({at.rank, at.fit.loss, at.fit.loss, at.fit.loss});
    cophenetic.push_back({at.rank, at.cophenetic, at.cophenetic, at.cophenetic});
  }
  return box("grid pairs",
             rank_chart("Least stability, with a bar up to the mean", stability, rank) +
                 rank_chart("Loss of the consensus", loss, rank) + score_chart(outcome, rank) +
                 rank_chart("Cophenetic correlation of the columns' clusters", cophenetic, rank));
}

std::string figures_table(const std::vector<Labels>& table, const std::string& chosen) {
  std::string rows;
  for (const Labels& row : table) {
    std::string cells;
    for (const std::string& cell : row)
      cells += element(rows.empty() ? "th" : "td", "", escape(cell));
    rows += element("tr", row[0] == chosen ? "class='chosen'" : "", cells);
  }
  return box("card scroll", element("table", "", rows));
}

std::string misfit_list(const std::string& kind, const std::vector<double>& losses,
                        const Labels& labels) {
  const std::vector<Misfit> worst = worst_fitted(losses, labels);
  std::string items;
  for (const Misfit& misfit : worst) {
    const std::string name = labels.empty() ? join(kind, ' ', misfit.number) : escape(misfit.label);
    items += element("li", "style='--bar:" + percent(misfit.share / worst.front().share) + "'",
                     element("span", "", name) + element("small", "", percent(misfit.share)));
  }
  const std::string even = percent(1 / static_cast<double>(losses.size()));
  return element("div", "class='card' style='--colour:var(--c3)'",
                 note(join(kind, "s; an even share is ", even == "0%" ? "below 0.1%" : even)) +
                     element("ol", "", items));
}

}  // namespace

std::string rank_section(const Settings& settings, const Outcome& outcome) {
  if (outcome.selection.scores.empty() && !outcome.is_consensus()) return "";
  const auto rank = static_cast<int>(outcome.fit.W.cols());
  std::string content;
  if (!outcome.is_consensus()) {
    content = note(join("Rank ", rank,
                        " is the lowest that predicts hidden entries about as well as any, and is "
                        "the fit shown below. A rank whose bar reaches the least score cannot be "
                        "told from the best.")) +
              score_chart(outcome, rank);
  } else {
    content = note(join("The consensus of ", runs_phrase(settings, outcome), " at rank ", rank,
                        " is shown below. A component's stability is 1 if every run found it, and "
                        "near 0 or below if the runs confuse it with another."));
    if (outcome.consensus.fits.size() > 1) content += agreement_charts(outcome, rank);
  }
  content += figures_table(rank_table(outcome), join(rank));
  if (const std::vector<Labels> mapping = mapping_table(outcome); !mapping.empty()) {
    content +=
        note(
            "A run's factor maps to the component whose activity correlates best with its "
            "own, by 0.6 at least. Runs off the diagonal show components that are confused.") +
        figures_table(mapping, "");
  }
  return section("rank", "Choice of rank", content);
}

std::string quality_section(const Outcome& outcome) {
  if (!outcome.quality || outcome.quality->loss == 0) return "";
  return section(
      "quality", "Worst fitted",
      note("The rows and the columns with the largest shares of the loss.") +
          box("grid pairs",
              misfit_list("Row", outcome.quality->row_losses, outcome.row_labels) +
                  misfit_list("Column", outcome.quality->column_losses, outcome.column_labels)));
}

}  // namespace somnmf::cli
