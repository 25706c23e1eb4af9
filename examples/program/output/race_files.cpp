#include "output/race_files.hpp"

#include <algorithm>

namespace somnmf::cli {

std::vector<Labels> standings_table(const Race& race) {
  const auto time = [](const std::optional<double>& seconds) {
    return seconds ? rounded(*seconds, 3) : "not reached";
  };
  std::vector<Labels> table{
      {"Solver", "Seconds to common", "Seconds to lowest", "Last loss", "Iterations", "Seconds"}};
  for (const Standing& at : race.standings) {
    table.push_back({at.solver, time(at.seconds_to_common), time(at.seconds_to_lowest),
                     rounded(at.loss, 7), join(at.iterations), time(at.seconds)});
  }
  return table;
}

std::string standings_note(const Settings& settings, const Race& race) {
  const std::size_t runs = race.common_losses.size();
  const bool has_target = settings.options.target_loss.has_value();
  return join(runs > 1 ? join("Medians over ", runs, " shared starts") : "From one shared start",
              ". The common loss", has_penalties(race) && !has_target ? ", with penalties," : "",
              has_target ? " is the target" : " is one that every solver reached",
              "; \"to lowest\" is to within 0.1% of the lowest that any did.");
}

bool has_penalties(const Race& race) {
  return std::any_of(race.curves.begin(), race.curves.end(),
                     [](const Curve& curve) { return curve.fit.objective != curve.fit.loss; });
}

void write_curves(std::ostream& out, const Race& race) {
  constexpr int kExact = 17;
  const bool penalized = has_penalties(race);
  out << "solver,run,iteration,seconds,loss" << (penalized ? ",objective\n" : "\n");
  for (const Curve& curve : race.curves) {
    int iteration = 0;
    for (const Record& at : curve.fit.history) {
      out << curve.solver << ',' << curve.run << ',' << iteration++ << ',' << rounded(at.seconds, 9)
          << ',' << rounded(at.loss, kExact);
      if (penalized) out << ',' << rounded(at.objective, kExact);
      out << '\n';
    }
  }
}

}  // namespace somnmf::cli
