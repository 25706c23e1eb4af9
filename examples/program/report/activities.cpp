#include "report/activities.hpp"

#include "output/describe.hpp"
#include "report/bitmap.hpp"
#include "report/html.hpp"
#include "report/svg.hpp"

namespace somnmf::cli {
namespace {

/// As in the style sheet, whose next colour is for all further components together.
constexpr Index kStackColours = 18;
// These bounds keep the page small.
constexpr Index kMostNamedSamples = 150;
constexpr Index kMostStacks = 500;

std::string stack_colour(Index place) {
  constexpr Index kGrey = 9;
  return join("var(--c", place >= kStackColours ? kGrey : place + (place >= kGrey ? 1 : 0), ")");
}

std::string painted(Index place) {
  return "style='--colour:" + stack_colour(place) + "'";
}

/// What each of the `shown` components adds to the sum of each sample, and last what the rest do.
Eigen::MatrixXd amounts_of(const Result<double>& fit, const Indices& shown) {
  const auto count = static_cast<Index>(shown.size());
  Eigen::MatrixXd amounts = Eigen::MatrixXd::Zero(count + 1, fit.H.cols());
  for (Index r = 0; r < fit.H.rows(); ++r) {
    amounts.row(std::find(shown.begin(), shown.end(), r) - shown.begin()) +=
        fit.W.col(r).sum() * fit.H.row(r);
  }
  return amounts;
}

/// What pointing at component r in the bar of sample j shows.
std::string tooltip(const Outcome& outcome, Index r, Index j) {
  std::string text =
      escape(outcome.component_names[r], 16) + ": " + rounded(outcome.fit.H(r, j), 4);
  const Assignment& found = *outcome.assignment;
  if (found.lower.size() == 0) return text;
  return join(text, " (", rounded(found.lower(r, j), 4), " to ", rounded(found.upper(r, j), 4),
              "), chosen in ", percent(found.frequency(r, j)));
}

std::string named_stacks(const Outcome& outcome, const Indices& shown,
                         const Eigen::MatrixXd& amounts) {
  const Eigen::MatrixXd mix = proportions(amounts);
  const Indices& unexplained = outcome.assignment->unexplained;
  std::string rows;
  for (Index j = 0; j < mix.cols(); ++j) {
    std::string parts;
    for (Index k = 0; k < mix.rows(); ++k) {
      if (!(mix(k, j) > 0)) continue;
      const std::string title = k + 1 < mix.rows() ? tooltip(outcome, shown[k], j) : "Others";
      parts += element("i",
                       join("style='width:", percent(mix(k, j)), ";background:", stack_colour(k),
                            "' title='", title, "'"),
                       "");
    }
    const bool is_flagged = std::binary_search(unexplained.begin(), unexplained.end(), j);
    rows += element("span", "", escape(column_name(outcome, j))) + box("stack", parts) +
            element("small", "", rounded(amounts.col(j).sum(), 5) + (is_flagged ? " ⚠" : ""));
  }
  return box("rows totals", rows);
}

std::string upright_stacks(const Eigen::MatrixXd& amounts) {
  const Eigen::MatrixXd mix =
      proportions(shrink(grouped(proportions(amounts)), amounts.rows(), kMostStacks));
  const double width = 100 / static_cast<double>(mix.cols());
  // From the top down, each component's outline is painted over the one before.
  std::string paths;
  for (Index k = mix.rows() - 1; k >= 0; --k) {
    std::string steps = "M0,1000";
    for (Index j = 0; j < mix.cols(); ++j) {
      steps += join('V', std::round(1000 - 1000 * mix.col(j).head(k + 1).sum()), 'H',
                    std::round(10 * width * static_cast<double>(j + 1)));
    }
    paths += element("g", painted(k), path("area", steps + "V1000Z"));
  }
  return box("profile cohort", drawing(paths));
}

}  // namespace

Indices components_in_use(const Outcome& outcome, Index most) {
  const auto shares = Eigen::VectorXd::Map(outcome.shares.data(), outcome.fit.W.cols());
  return leading(shares, std::min(most, (shares.array() > 0).count()));
}

std::string activity_colour(const Outcome& outcome, Index r) {
  const Indices shown = components_in_use(outcome, kStackColours);
  return painted(std::find(shown.begin(), shown.end(), r) - shown.begin());
}

std::string activities_section(const Outcome& outcome) {
  const Indices shown = components_in_use(outcome, kStackColours);
  const Eigen::MatrixXd amounts = amounts_of(outcome.fit, shown);
  std::string legend;
  for (Index k = 0; k < amounts.rows(); ++k) {
    if (!(amounts.row(k).sum() > 0)) continue;
    const bool is_rest = k + 1 == amounts.rows();
    legend +=
        element("h3", painted(k), is_rest ? "Others" : escape(outcome.component_names[shown[k]]));
  }
  const bool are_named = amounts.cols() <= kMostNamedSamples;
  std::string caption = "Each component's share of each sample";
  if (are_named) {
    caption += ", and the sample's fitted total. Point at a bar for its activity.";
    if (!outcome.assignment->unexplained.empty()) caption += " ⚠ marks an unexplained sample.";
  } else {
    caption += join(". The ", amounts.cols(), " samples are grouped by their leading component",
                    amounts.cols() > kMostStacks ? ", with neighbours averaged." : ".");
  }
  const std::string stacks =
      are_named ? named_stacks(outcome, shown, amounts) : upright_stacks(amounts);
  return section("activations", "Activities",
                 note(caption) + box("card", box("legend", legend) + stacks));
}

}  // namespace somnmf::cli
