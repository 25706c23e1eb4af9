#include "report/race_section.hpp"

#include <algorithm>
#include <cmath>

#include "output/race_files.hpp"
#include "report/chart.hpp"
#include "report/html.hpp"

namespace somnmf::cli {
namespace {

std::string colour_of_solver(std::size_t solver) {
  constexpr std::size_t kPalette = 10;
  return join("--colour:var(--c", solver % kPalette, ")");
}

std::string arrival_bars(const Race& race) {
  double slowest = 0;
  for (const Standing& at : race.standings)
    slowest = std::max(slowest, at.seconds_to_common.value_or(0));
  std::string items;
  for (std::size_t k = 0; k < race.standings.size(); ++k) {
    const auto& seconds = race.standings[k].seconds_to_common;
    const std::string bar = percent(seconds && slowest > 0 ? *seconds / slowest : 0);
    items +=
        element("li", join("style='--bar:", bar, ';', colour_of_solver(k), '\''),
                element("span", "", escape(race.standings[k].solver)) +
                    element("small", "", seconds ? rounded(*seconds, 3) + " s" : "not reached"));
  }
  return box("card", element("ol", "", items));
}

std::string standings_card(const Race& race) {
  std::string rows;
  for (const Labels& row : standings_table(race)) {
    std::string cells;
    for (const std::string& cell : row)
      cells += element(rows.empty() ? "th" : "td", "", escape(cell));
    rows += element("tr", "", cells);
  }
  return box("card scroll", element("table", "", rows));
}

/// Each curve's height above the lowest of its run, as the losses themselves soon look alike.
std::vector<Line> gap_lines(const Race& race, bool by_time) {
  // Below this share of the lowest, a gap is of no interest or is rounding.
  constexpr double kLeastGap = 1e-6;
  std::vector<double> lowest(race.common_losses.size(), HUGE_VAL);
  for (const Curve& curve : race.curves)
    lowest[curve.run] = std::min(lowest[curve.run], curve.fit.objective);
  std::vector<Line> lines;
  for (const Curve& curve : race.curves) {
    Line line{colour_of_solver(lines.size() % race.standings.size()), {}};
    const std::vector<Record>& history = curve.fit.history;
    for (std::size_t k = by_time ? 0 : 1; k < history.size(); ++k) {
      line.points.emplace_back(
          by_time ? history[k].seconds : static_cast<double>(k),
          std::max(history[k].objective - lowest[curve.run], kLeastGap * lowest[curve.run]));
    }
    lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace

std::string race_sections(const Settings& settings, const Race& race) {
  std::string legend;
  for (std::size_t k = 0; k < race.standings.size(); ++k) {
    legend +=
        element("h3", "style='" + colour_of_solver(k) + "'", escape(race.standings[k].solver));
  }
  const std::string gap =
      join(has_penalties(race) ? "Objective" : "Loss", " above the lowest from the same start");
  return section("standings", "Time to a common loss",
                 note(escape(standings_note(settings, race), 1000)) + arrival_bars(race) +
                     standings_card(race)) +
         section("curves", "Curves",
                 note("A line for each solver and start.") + box("card legend", legend) +
                     logarithmic_chart("Seconds", gap, gap_lines(race, true)) +
                     logarithmic_chart("Iteration", gap, gap_lines(race, false)));
}

}  // namespace somnmf::cli
