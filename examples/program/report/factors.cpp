#include "report/factors.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <somnmf/front/distinctive.hpp>

#include "output/describe.hpp"
#include "report/activities.hpp"
#include "report/bitmap.hpp"
#include "report/channels.hpp"
#include "report/chart.hpp"
#include "report/html.hpp"
#include "report/ranking.hpp"

namespace somnmf::cli {
namespace {

// These bounds keep the page small.
constexpr Index kMostComponents = 64;
constexpr Index kMostPixels = 250'000;
constexpr Index kMostHeatColumns = 800;
constexpr Index kMostBars = 60;
constexpr Index kListLength = 10;
/// Beyond this many labelled rows, their order seldom means anything.
constexpr Index kLongestLabelledProfile = 1100;
/// As in the style sheet.
constexpr Index kColours = 10;

Indices shown_components(const Outcome& outcome) {
  if (outcome.assignment) return components_in_use(outcome, kMostComponents);
  Indices shown =
      leading(Eigen::VectorXd::Map(outcome.shares.data(), outcome.fit.W.cols()), kMostComponents);
  std::sort(shown.begin(), shown.end());
  return shown;
}

std::string colour(Index component) {
  return join("style='--colour:var(--c", component % kColours, ")'");
}

std::string one_decimal(double value) {
  return join(std::fixed, std::setprecision(1), value);
}

std::string card(const Outcome& outcome, Index r, const std::string& content) {
  const std::vector<int>& dead = outcome.fit.dead_components;
  const bool is_dead = std::find(dead.begin(), dead.end(), r) != dead.end();
  std::string facts = is_dead ? "dead" : percent(outcome.shares[r]);
  if (!outcome.stability.empty()) facts += ", stability " + rounded(outcome.stability[r], 2);
  if (outcome.assignment)
    facts +=
        join(", in ", (outcome.fit.H.row(r).array() > 0).count(), " of ", outcome.fit.H.cols());
  std::string likeness;
  for (const std::string& phrase : {partner_phrase(outcome, r), mixture_phrase(outcome, r)}) {
    if (!phrase.empty()) likeness += element("p", "class='note like'", escape(phrase, 240));
  }
  const std::string head = element("h3", "", escape(outcome.component_names[r])) +
                           element("span", "class='note'", facts);
  const std::string style = outcome.assignment ? activity_colour(outcome, r) : colour(r);
  return element("div", "class='card' " + style, box("head", head) + likeness + content);
}

/// A card for each column of `vectors`, as an image.
std::string gallery(const Outcome& outcome, const Eigen::MatrixXd& vectors,
                    const ImageShape& image) {
  const Indices shown = shown_components(outcome);
  const double zoom =
      std::sqrt(static_cast<double>(kMostPixels) /
                static_cast<double>(std::max<Index>(shown.size(), 1) * vectors.rows()));
  const auto side = [&](Index full) {
    return std::clamp<Index>(std::lround(zoom * static_cast<double>(full)), 1, kMostHeatColumns);
  };
  std::string cards;
  for (const Index r : shown) {
    Eigen::MatrixXd pixels;
    if (image.by_column) {
      pixels = vectors.col(r).reshaped(image.height, image.width);
    } else {
      pixels = vectors.col(r).reshaped(image.width, image.height).transpose();
    }
    cards += card(
        outcome, r,
        bitmap(shrink(pixels, side(image.height), side(image.width)), outcome.component_names[r]));
  }
  return box(image.width > 40 ? "grid images large" : "grid images", cards);
}

Profile profile_of(const Outcome& outcome, Index r) {
  if (!outcome.is_consensus()) return {outcome.fit.W.col(r), {}, {}};
  const ConsensusFit& found = outcome.consensus.suggested();
  return {outcome.fit.W.col(r), found.w_low.col(r), found.w_high.col(r)};
}

/// The rows that lead in `scores`, each with a bar of its score and its figure.
std::string feature_list(const char* title, const Eigen::VectorXd& scores,
                         const Eigen::VectorXd& figures, const char* unit, const Labels& labels) {
  const Indices rows = leading(scores, kListLength);
  std::string items;
  for (const Index row : rows) {
    if (!(scores[row] > 1e-6 * scores[rows.front()])) break;
    items += element("li", "style='--bar:" + percent(scores[row] / scores[rows.front()]) + "'",
                     element("span", "", escape(labels[row], 40)) +
                         element("small", "", one_decimal(figures[row]) + unit));
  }
  return element("div", "", note(title) + element("ol", "", items));
}

std::string stacked_bars(const Outcome& outcome, const Eigen::MatrixXd& mix) {
  std::string legend;
  for (Index r = 0; r < mix.rows(); ++r) {
    legend += element("h3", colour(r), escape(outcome.component_names[r]));
  }
  std::string rows;
  for (Index j = 0; j < mix.cols(); ++j) {
    std::string parts;
    for (Index r = 0; r < mix.rows(); ++r) {
      parts += element("i",
                       join("style='width:", percent(mix(r, j)), ";background:var(--c", r,
                            ")' title='", percent(mix(r, j)), "'"),
                       "");
    }
    const Labels& labels = outcome.column_labels;
    rows +=
        element("span", "", labels.empty() ? join(j + 1) : escape(labels[j])) + box("stack", parts);
  }
  return box("card", box("legend", legend) + box("rows", rows));
}

std::string heat_map(const Outcome& outcome, const Eigen::MatrixXd& values, const char* title) {
  const Indices shown = shown_components(outcome);
  const Eigen::MatrixXd pixels = shrink(values, values.rows(), kMostHeatColumns);
  std::string rows;
  for (const Index r : shown) {
    const std::string& name = outcome.component_names[r];
    rows += element("span", "", escape(name)) + bitmap(pixels.row(r), name);
  }
  return box("card", note(title) + box("rows heat", rows));
}

}  // namespace

std::string components_section(const Outcome& outcome, const ImageShape& image) {
  const Eigen::MatrixXd& W = outcome.fit.W;
  const Labels& labels = outcome.row_labels;
  std::string caption = "The columns of W, each with its share of the fitted total.";
  if (outcome.assignment) caption += " Those that no sample uses are left out.";
  if (W.cols() > kMostComponents &&
      static_cast<Index>(shown_components(outcome).size()) == kMostComponents)
    caption += join(" Only the ", kMostComponents, " largest are shown.");
  if (image.pixels() == W.rows()) {
    return section("components", "Components", note(caption) + gallery(outcome, W, image));
  }
  const std::vector<int> channels = mutation_channels(labels);
  const bool ordered = labels.empty() || W.rows() <= kLongestLabelledProfile;
  if (outcome.is_consensus() && ordered) {
    caption += join(channels.empty() ? " Shading holds" : " Whiskers hold", " 95% of the runs.");
  }
  if (!channels.empty()) {
    std::string cards;
    for (const Index r : shown_components(outcome)) {
      cards += card(outcome, r, channel_chart(profile_of(outcome, r), channels));
    }
    return section("components", "Components", note(caption) + box("grid pairs", cards));
  }
  const bool compare = !labels.empty() && W.cols() > 1;
  if (compare) caption += " Distinctive rows have many times their share of the mean component.";
  const Eigen::MatrixXd shares = proportions(W);
  const Eigen::MatrixXd scores = compare ? front::distinctiveness(W) : Eigen::MatrixXd();
  const Eigen::ArrayXd usual = shares.rowwise().mean();
  std::string cards;
  for (const Index r : shown_components(outcome)) {
    const Eigen::ArrayXd share = shares.col(r);
    std::string lists;
    if (!labels.empty()) lists += feature_list("Largest", share, 100 * share, "%", labels);
    if (compare) {
      const Eigen::ArrayXd ratio = (usual > 0).select(share / usual, 1).max(1.0);
      lists += feature_list("Distinctive", scores.col(r), ratio, "×", labels);
    }
    cards +=
        card(outcome, r,
             (ordered ? profile_chart(profile_of(outcome, r), labels) : "") + box("lists", lists));
  }
  return section(
      "components", "Components",
      note(caption) + box(W.cols() == 2 || W.cols() == 4 ? "grid pairs" : "grid", cards));
}

std::string activations_section(const Outcome& outcome, const ImageShape& image) {
  const Eigen::MatrixXd& H = outcome.fit.H;
  if (image.pixels() == H.cols()) {
    return section("activations", "Activations",
                   note("The rows of H, each bright at its own largest value.") +
                       gallery(outcome, H.transpose(), image));
  }
  if (outcome.assignment) return activities_section(outcome);
  const Eigen::VectorXd sizes = outcome.fit.W.colwise().mean();
  const Eigen::MatrixXd mix = proportions(sizes.asDiagonal() * H);
  if (H.cols() <= kMostBars && H.rows() <= kColours) {
    return section("activations", "Activations",
                   note("Each component's share of each column.") + stacked_bars(outcome, mix));
  }
  std::string caption = join("The ", H.cols(), " columns, left to right");
  if (H.cols() > kMostHeatColumns) caption += ", with neighbours averaged";
  return section("activations", "Activations",
                 note(caption + ". Each row is bright at its own largest value.") +
                     heat_map(outcome, grouped(mix),
                              "Shares, with columns grouped by their leading component") +
                     heat_map(outcome, H, "H, with columns in their own order"));
}

}  // namespace somnmf::cli
