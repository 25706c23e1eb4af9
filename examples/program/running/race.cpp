#include "running/race.hpp"

#include <iomanip>
#include <somnmf/front/race.hpp>

#include "flags/table_flags.hpp"
#include "output/output.hpp"
#include "output/race_files.hpp"
#include "running/terminal.hpp"

namespace somnmf::cli {
namespace {

void print_race(std::ostream& out, const Outcome& outcome) {
  const std::vector<Labels> table = standings_table(outcome.race);
  std::vector<std::size_t> widths(table.front().size());
  for (const Labels& row : table) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  for (const Labels& row : table) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      out << std::setw(static_cast<int>(widths[k]) + (k > 0 ? 2 : 0)) << row[k];
    }
    out << '\n';
  }
  for (const front::Finding& finding : outcome.findings) out << printable(finding.sentence) << '\n';
}

}  // namespace

void run_race(Settings& settings, const Dataset& dataset, std::ostream& out) {
  Outcome outcome;
  {
    ProgressBar bar(out.good(), settings.options.max_iterations);
    settings.watcher = [&](const Tally& tally) {
      bar.show(tally);
      return !interrupted();
    };
    catch_interrupts();
    static_cast<front::Outcome&>(outcome) =
        dataset.visit_held([&](const auto& V) { return front::race(settings, V); });
    settings.watcher = nullptr;
  }
  outcome.description = dataset.info.description;
  outcome.notes = dataset.notes;
  for (front::Finding& finding : outcome.findings) finding.sentence = with_flags(finding.sentence);
  for (const std::string& warning : dataset.info.warnings)
    outcome.findings.push_back({"input", warning});
  print_race(out, outcome);
  out << standings_note(settings, outcome.race) << '\n'
      << write_output(settings, outcome) << std::endl;
}

}  // namespace somnmf::cli
