#include "describe.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <iomanip>
#include <somnmf/version.hpp>

#include "text.hpp"

namespace somnmf::cli {

std::string version() {
  return join(SOMNMF_VERSION_MAJOR, '.', SOMNMF_VERSION_MINOR, '.', SOMNMF_VERSION_PATCH);
}

std::string loss_name(double beta) {
  if (beta == 2) return "Frobenius";
  if (beta == 1) return "Kullback-Leibler";
  return beta == 0 ? "Itakura-Saito" : "Beta " + rounded(beta, 9);
}

std::string stop_name(Stop stop) {
  std::string name = to_string(stop);
  std::replace(name.begin(), name.end(), '_', ' ');
  return name;
}

std::string input_name(const Settings& settings) {
  if (settings.input == "-") return "standard input";
  const std::filesystem::path path = settings.input;
  return (path.has_filename() ? path : path.parent_path()).filename().string();
}

std::string command_line(const Settings& settings) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("-_./:,=+").find(c) != std::string_view::npos;
  };
  std::string line;
  for (const std::string& argument : settings.arguments) {
    const char* const quote = std::all_of(argument.begin(), argument.end(), is_plain) ? "" : "'";
    line += join(line.empty() ? "" : " ", quote);
    for (const char c : argument) line += c == '\'' ? "'\\''" : std::string(1, c);
    line += quote;
  }
  return line;
}

std::vector<std::string> warnings(const Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  std::vector<std::string> found;
  if (fit.stop != Stop::Converged && fit.stop != Stop::TargetReached) {
    found.push_back(join("The fit stopped before it converged (", stop_name(fit.stop),
                         "); its KKT residual is ", rounded(fit.kkt_residual, 2), "."));
  }
  if (const std::size_t dead = fit.dead_components.size(); dead > 0) {
    found.push_back(join(dead, " of ", fit.W.cols(), " components ", dead == 1 ? "adds" : "add",
                         " nothing to the fit: a lower rank or a weaker penalty may suit."));
  }
  if (outcome.rank_curve.size() > 1 && outcome.rank_curve.back().rank == fit.W.cols()) {
    found.emplace_back("The best rank is the highest that was tried: a higher one may do better.");
  }
  return found;
}

void print_outcome(std::ostream& out, const Settings& settings, const Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  if (!outcome.rank_curve.empty()) {
    out << "rank  held-out error    spread\n";
    for (const RankError& at : outcome.rank_curve) {
      out << std::setw(4) << at.rank << std::setw(16) << rounded(at.error, 6) << std::setw(10)
          << rounded(at.spread, 2) << '\n';
    }
    out << "Suggested rank: " << fit.W.cols() << '\n';
  }
  out << "Rank " << fit.W.cols() << ", " << loss_name(settings.beta) << " loss "
      << rounded(fit.loss, 10);
  if (fit.objective != fit.loss) out << ", with penalties " << rounded(fit.objective, 10);
  out << "\nSolver " << fit.solver << ": " << stop_name(fit.stop) << " after " << fit.iterations
      << (fit.iterations == 1 ? " iteration, " : " iterations, ") << rounded(fit.seconds, 3)
      << " s\n";
  if (!outcome.stability.empty()) {
    out << "Best of " << outcome.objectives.size() << " runs, from seed " << outcome.best_seed
        << "; stability:";
    for (const double score : outcome.stability) out << ' ' << rounded(score, 2);
    out << '\n';
  }
}

}  // namespace somnmf::cli
