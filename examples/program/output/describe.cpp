#include "output/describe.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <filesystem>
#include <functional>
#include <numeric>
#include <somnmf/front/table.hpp>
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

std::vector<std::string> course_notes(const Summary& fit) {
  std::vector<std::string> notes;
  if (fit.reseeded > 0) {
    notes.push_back(join("To leave a plateau, ", fit.reseeded,
                         fit.reseeded == 1 ? " component was" : " components were",
                         " seeded anew."));
  }
  if (fit.fallbacks > 0) {
    notes.push_back(join("The safeguard fell back on MU in ", fit.fallbacks, " of ", fit.iterations,
                         " iterations."));
  }
  if (fit.criterion == "gain") {
    notes.push_back(join("In the last iterations, no component turned by more than ",
                         rounded(fit.movement * 180 / std::acos(-1.0), 2),
                         " degrees, and little was gained. The KKT residual is ",
                         rounded(fit.kkt_residual, 2), "; --tolerance stops by that instead."));
  }
  return notes;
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

Labels numbered(const char* noun, Labels names, Eigen::Index count) {
  names.resize(count);
  for (Eigen::Index k = 0; k < count; ++k) {
    if (names[k].empty()) names[k] = join(noun, ' ', k + 1);
  }
  return names;
}

std::string resample_name(Resample resample) {
  return front::resample_choice(resample).get();
}

std::string runs_phrase(const Settings& settings, const Outcome& outcome) {
  const Resample resample = outcome.consensus.resample;
  std::string drawn = resample == Resample::Poisson ? "counts" : resample_name(resample);
  if (resample == Resample::Blocks) drawn += join(" of ", outcome.consensus.block_size);
  return join(settings.ensemble.runs, " runs",
              resample == Resample::None ? "" : " on resampled " + drawn);
}

std::string partner_phrase(const Outcome& outcome, std::size_t r) {
  if (outcome.matches.empty() || outcome.matches[r].reference < 0) return "";
  const Match& match = outcome.matches[r];
  return join("like ", outcome.reference_names[match.reference], ", cosine ",
              rounded(match.cosine, 3));
}

std::string mixture_phrase(const Outcome& outcome, std::size_t r) {
  if (outcome.mixtures.empty() || outcome.mixtures[r].parts.empty()) return "";
  const auto& [parts, cosine] = outcome.mixtures[r];
  if (parts.size() == 1 && parts[0].reference == outcome.matches[r].reference) return "";
  std::string terms;
  for (const auto& [reference, share] : parts) {
    terms +=
        join(terms.empty() ? "" : " + ", percent(share), ' ', outcome.reference_names[reference]);
  }
  return join("as a mixture, ", terms, ", cosine ", rounded(cosine, 3));
}

Eigen::VectorXd batch_shares(const Outcome& outcome) {
  return outcome.batches.W.colwise().sum();
}

std::string batches_phrase(const Outcome& outcome) {
  const Eigen::VectorXd shares = batch_shares(outcome);
  if (shares.size() == 0) return "";
  if (shares.size() == 1)
    return join("The batch's own component holds ", percent(shares[0]), " of its total.");
  return join("The own components of the ", shares.size(), " batches hold ",
              percent(shares.minCoeff()), " to ", percent(shares.maxCoeff()), " of their totals.");
}

std::string column_name(const Outcome& outcome, Eigen::Index j) {
  return outcome.column_labels.empty() ? join(j + 1) : outcome.column_labels[j];
}

double mean_stability(const ConsensusFit& found) {
  return std::accumulate(found.stability.begin(), found.stability.end(), 0.0) / found.rank;
}

std::string explained_percent(double explained) {
  if (explained < 0) return "less than by the mean";
  int digits = 3;
  while (digits < 8 && rounded(100 * explained, digits) == "100") ++digits;
  return rounded(100 * explained, digits) + "%";
}

std::vector<Labels> rank_table(const Outcome& outcome) {
  const std::vector<RankScore>& scores = outcome.selection.scores;
  const std::vector<ConsensusFit>& fits = outcome.consensus.fits;
  std::vector<Labels> table(1 + std::max(scores.size(), fits.size()));
  const auto add = [&](const char* heading, const auto& items, auto member, int digits) {
    if (items.empty()) return;
    table[0].emplace_back(heading);
    for (std::size_t k = 1; k < table.size(); ++k) {
      table[k].push_back(k <= items.size() ? rounded(std::invoke(member, items[k - 1]), digits)
                                           : "");
    }
  };
  if (fits.empty()) {
    add("rank", scores, &RankScore::rank, 9);
    add("held-out error", outcome.selection.curve, &RankError::error, 6);
    add("spread", outcome.selection.curve, &RankError::spread, 2);
  }
  add("rank", fits, &ConsensusFit::rank, 9);
  add("least stability", fits, detail::analysis::least_stability, 2);
  add("mean stability", fits, mean_stability, 2);
  add("cophenetic", fits, &ConsensusFit::cophenetic, 3);
  add(
      "loss", fits, [](const ConsensusFit& at) { return at.fit.loss; }, 6);
  add("held-out score", scores, &RankScore::score, 4);
  add("margin", scores, &RankScore::margin, 2);
  return table;
}

std::vector<Labels> mapping_table(const Outcome& outcome) {
  if (!outcome.is_consensus() || outcome.consensus.resample != Resample::Blocks) return {};
  std::vector<Labels> table{{"Bootstrap factor"}};
  const Labels& names = outcome.component_names;
  table[0].insert(table[0].end(), names.begin(), names.end());
  table[0].emplace_back("Unmapped");
  for (std::size_t r = 0; r < names.size(); ++r) {
    Labels& row = table.emplace_back(1, names[r]);
    for (const int runs : outcome.consensus.suggested().mapping[r]) row.push_back(join(runs));
  }
  return table;
}

std::vector<Misfit> worst_fitted(const std::vector<double>& losses, const Labels& labels) {
  constexpr std::size_t kListed = 10;
  std::vector<std::size_t> order(losses.size());
  std::iota(order.begin(), order.end(), 0);
  const auto end = order.begin() + static_cast<std::ptrdiff_t>(std::min(kListed, order.size()));
  std::partial_sort(order.begin(), end, order.end(), [&](std::size_t a, std::size_t b) {
    return losses[a] > losses[b] || (losses[a] == losses[b] && a < b);
  });
  const double total = std::accumulate(losses.begin(), losses.end(), 0.0);
  std::vector<Misfit> worst;
  for (auto at = order.begin(); at != end && losses[*at] > 0 && std::isfinite(total); ++at) {
    worst.push_back({*at + 1, labels.empty() ? "" : labels[*at], losses[*at], losses[*at] / total});
  }
  return worst;
}

}  // namespace somnmf::cli
