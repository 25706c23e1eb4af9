#include "running/review.hpp"

#include <somnmf/analysis/components.hpp>

namespace somnmf::cli {
namespace {

template <class Item>
void put_in_order(const std::vector<int>& former, std::vector<Item>& items) {
  const std::vector<Item> before = items;
  for (std::size_t r = 0; r < items.size(); ++r) items[r] = before[former[r]];
}

void normalize(const Options& options, Outcome& outcome) {
  const Eigen::RowVectorXd before = outcome.fit.W.colwise().sum();
  normalize_components(outcome.fit, options);
  for (Eigen::Index r = 0; r < outcome.w_low.cols(); ++r) {
    const double scale = before[r] > 0 ? outcome.fit.W.col(r).sum() / before[r] : 1;
    outcome.w_low.col(r) *= scale;
    outcome.w_high.col(r) *= scale;
  }
}

/// Rows that the reference lacks are left out of the cosines.
void find_partners(const GivenFactor& reference, Outcome& outcome) {
  std::vector<Eigen::Index> rows;
  for (Eigen::Index i = 0; i < reference.values.rows(); ++i) {
    if (!reference.values.row(i).hasNaN()) rows.push_back(i);
  }
  const Eigen::MatrixXd found = outcome.fit.W(rows, Eigen::indexing::all);
  const Eigen::MatrixXd known = reference.values(rows, Eigen::indexing::all);
  for (const Match& match : match_components(found, known)) {
    auto& partner = outcome.partners.emplace_back();
    if (match.reference >= 0) partner = {reference.component_names[match.reference], match.cosine};
  }
}

}  // namespace

FitQuality measure_quality(const Settings& settings, const Processes& processes,
                           const Dataset& dataset, const Task& task, const Result<double>& fit) {
  namespace analysis = detail::analysis;
  const analysis::Entries entries =
      dataset.visit([&](const auto& V) { return analysis::entries_of(V, task.options.missing); });
  const auto measure = [&](double beta) {
    return analysis::measure_fit(entries, fit.W, fit.H, analysis::Divergence(beta), task.options,
                                 processes.group());
  };
  FitQuality quality = measure(settings.beta);
  // Q is a sum of squares under any loss.
  if (!settings.uncertainties.empty() && settings.beta != 2) quality.q = measure(2).q;
  std::vector<double>& columns = quality.column_losses;
  const Eigen::MatrixXd all =
      processes.gather(Eigen::MatrixXd::Map(columns.data(), 1, fit.H.cols()));
  columns.assign(all.data(), all.data() + all.size());
  return quality;
}

void arrange_components(const Settings& settings, const GivenFactors& given, Outcome& outcome) {
  outcome.component_names = component_names(given, settings, outcome.fit.W.cols());
  if (settings.normalize) normalize(settings.options, outcome);
  // A consensus is in order already.
  if (settings.order && settings.command != Command::Consensus) {
    put_in_order(order_components(outcome.fit, settings.options), outcome.stability);
  }
  outcome.shares = explained_shares(outcome.fit);
  if (!given.reference.path.empty()) find_partners(given.reference, outcome);
}

}  // namespace somnmf::cli
