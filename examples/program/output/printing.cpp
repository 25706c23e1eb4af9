#include "output/printing.hpp"

#include <iomanip>

#include "output/describe.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

void print_ranks(std::ostream& out, const Outcome& outcome) {
  const std::vector<Labels> table = rank_table(outcome);
  if (table.size() < 2) return;
  for (const Labels& row : table) {
    out << std::setw(4) << row[0];
    for (std::size_t k = 1; k < row.size(); ++k) {
      out << std::setw(static_cast<int>(std::max<std::size_t>(table[0][k].size(), 11)) + 2)
          << row[k];
    }
    out << '\n';
  }
  out << "Suggested rank: " << outcome.fit.W.cols() << '\n';
}

void print_stability(std::ostream& out, const Settings& settings, const Outcome& outcome) {
  if (outcome.stability.empty()) return;
  if (!outcome.is_consensus()) {
    out << "Best of " << outcome.objectives.size() << " runs, from seed " << outcome.best_seed;
  } else {
    out << "Consensus of " << runs_phrase(settings, outcome);
  }
  out << "; stability:";
  for (const double score : outcome.stability) out << ' ' << rounded(score, 2);
  out << '\n';
}

void print_mapping(std::ostream& out, const Outcome& outcome) {
  const std::vector<Labels> table = mapping_table(outcome);
  std::size_t widest = 0;
  for (const Labels& row : table) widest = std::max(widest, row[0].size());
  for (const Labels& row : table) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      out << std::setw(static_cast<int>(k == 0 ? widest : table[0][k].size() + 2))
          << printable(row[k]);
    }
    out << '\n';
  }
}

void print_quality(std::ostream& out, const Settings& settings, const Outcome& outcome) {
  if (!outcome.quality) return;
  const FitQuality& quality = *outcome.quality;
  out << "Explained: " << explained_percent(quality.explained);
  if (!settings.uncertainties.empty()) {
    out << "; Q " << rounded(quality.q, 6);
    if (quality.expected_q > 0)
      out << ", Q/expected " << rounded(quality.q / quality.expected_q, 3);
  }
  out << '\n';
  if (const Summary& fit = outcome.fit; fit.robust_scale > 0) {
    out << "Q(true) " << rounded(fit.q_true, 6) << ", Q(robust) " << rounded(fit.q_robust, 6)
        << ", for residuals on a scale of " << rounded(fit.robust_scale, 3) << '\n';
  }
}

void print_partners(std::ostream& out, const Outcome& outcome) {
  for (std::size_t r = 0; r < outcome.matches.size(); ++r) {
    const std::string partner = partner_phrase(outcome, r);
    out << printable(outcome.component_names[r] + ": " +
                     (partner.empty() ? "like none that is left in the reference" : partner))
        << '\n';
    if (const std::string mixture = mixture_phrase(outcome, r); !mixture.empty())
      out << "  " << printable(mixture) << '\n';
  }
}

void print_assignment(std::ostream& out, const Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  const Eigen::ArrayXd users = (fit.H.array() > 0).rowwise().count().cast<double>();
  out << '\n'
      << (users > 0).count() << " components in use, "
      << rounded(users.sum() / static_cast<double>(fit.H.cols()), 3) << " to a sample; "
      << rounded(fit.seconds, 3) << " s\n";
  constexpr std::size_t kListed = 10;
  const std::vector<Eigen::Index>& unexplained = outcome.assignment->unexplained;
  for (std::size_t k = 0; k < std::min(kListed, unexplained.size()); ++k) {
    out << (k == 0 ? "Unexplained: " : ", ") << printable(column_name(outcome, unexplained[k]));
  }
  if (!unexplained.empty()) out << (unexplained.size() > kListed ? ", ...\n" : "\n");
}

}  // namespace

void print_outcome(std::ostream& out, const Settings& settings, const Outcome& outcome) {
  const Result<double>& fit = outcome.fit;
  print_ranks(out, outcome);
  out << "Rank " << fit.W.cols() << ", " << loss_name(settings.loss.beta) << " loss "
      << rounded(fit.loss, 10);
  if (fit.objective != fit.loss) out << ", with penalties " << rounded(fit.objective, 10);
  if (outcome.assignment) {
    print_assignment(out, outcome);
  } else {
    out << "\nSolver " << fit.solver << ": " << stop_name(fit.stop) << " after " << fit.iterations
        << (fit.iterations == 1 ? " iteration" : " iterations")
        << (!outcome.is_consensus() ? ", " : " for H; in all ") << rounded(fit.seconds, 3)
        << " s\n";
  }
  for (const std::string& sentence : course_notes(fit)) out << sentence << '\n';
  if (!outcome.batches.names.empty()) out << batches_phrase(outcome) << '\n';
  print_stability(out, settings, outcome);
  print_mapping(out, outcome);
  print_quality(out, settings, outcome);
  print_partners(out, outcome);
  for (const front::Finding& finding : outcome.findings) out << printable(finding.sentence) << '\n';
}

}  // namespace somnmf::cli
