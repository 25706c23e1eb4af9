#include "report/chart.hpp"

#include <algorithm>
#include <cmath>

#include "report/html.hpp"
#include "report/svg.hpp"

// A chart is an SVG that stretches to any width. Its labels are HTML, which keeps its size.
namespace somnmf::cli {
namespace {

constexpr Eigen::Index kMostPoints = 400;

struct Axis {
  std::string title;
  double low = 0;
  double high = 1;
  bool whole_numbers = false;
  bool logarithmic = false;

  /// From 0 at the low end to 100 at the high end.
  double place(double value) const {
    if (!(high > low)) return 50;
    if (logarithmic) return 100 * std::log(value / low) / std::log(high / low);
    return 100 * ((value - low) / (high - low));
  }

  /// A few round numbers within the range.
  std::vector<double> ticks() const {
    const double from = logarithmic ? std::log10(low) : low;
    const double to = logarithmic ? std::log10(high) : high;
    if (!(to - from > 1e-6 * std::abs(to))) return {low};
    const double least_step = std::max((to - from) / 6, whole_numbers || logarithmic ? 1.0 : 0.0);
    double step = std::pow(10, std::floor(std::log10(least_step)));
    for (const double factor : {2.0, 2.5, 2.0}) step *= step < least_step ? factor : 1;
    std::vector<double> values;
    for (double k = std::ceil(from / step); k * step <= to && values.size() < 8; ++k) {
      values.push_back(logarithmic ? std::pow(10, k * step) : k * step + 0.0);
    }
    return values;
  }
};

std::string chart(const Axis& x, const Axis& y, const std::string& paths) {
  std::string rules;
  std::string labels;
  for (const double tick : x.ticks()) {
    const std::string at = join("class='x' style='left:", rounded(x.place(tick), 4), "%'");
    labels += element("span", at, rounded(tick, 9));
  }
  for (const double tick : y.ticks()) {
    const std::string at = join("class='y' style='bottom:", rounded(y.place(tick), 4), "%'");
    labels += element("span", at, rounded(tick, 6));
    rules += "M" + point(0, y.place(tick)) + "H1000";
  }
  return box(
      "card chart",
      note(y.title) + box("plot", drawing(path("rule", rules) + paths) + labels) + note(x.title));
}

}  // namespace

std::string loss_chart(const std::vector<Record>& history) {
  // The start is often so far off that it would flatten the rest.
  const auto last = static_cast<Eigen::Index>(history.size()) - 1;
  const Eigen::Index first = last > 2 ? 1 : 0;
  const Eigen::Index steps = std::min(last - first, kMostPoints);
  std::vector<std::pair<double, double>> points;
  Axis y{"Loss", HUGE_VAL, 0};
  for (Eigen::Index k = 0; k <= steps; ++k) {
    const Eigen::Index iteration = first + k * (last - first) / std::max<Eigen::Index>(steps, 1);
    const double loss = history[iteration].loss;
    if (!std::isfinite(loss)) continue;
    points.emplace_back(iteration, loss);
    y.low = std::min(y.low, loss);
    y.high = std::max(y.high, loss);
  }
  if (points.empty()) return note("The loss is too large to draw.");
  y.logarithmic = y.low > 0 && y.high > 100 * y.low && std::isfinite(y.high / y.low);
  const Axis x{"Iteration", 0, static_cast<double>(last), true};
  std::string line;
  std::string end;
  for (const auto& [iteration, loss] : points) {
    end = point(x.place(iteration), y.place(loss));
    line += end;
  }
  return chart(x, y, path("line", "M" + line) + path("dot", "M" + end + "h0"));
}

std::string logarithmic_chart(const std::string& x_title, const std::string& y_title,
                              const std::vector<Line>& lines) {
  const auto has_place = [](double a, double b) {
    return std::min(a, b) > 1e-150 && a + b < 1e150;
  };
  Axis x{x_title, HUGE_VAL, 0, false, true};
  Axis y{y_title, HUGE_VAL, 0, false, true};
  for (const Line& line : lines) {
    for (const auto& [across, up] : line.points) {
      if (!has_place(across, up)) continue;
      x.low = std::min(x.low, across), x.high = std::max(x.high, across);
      y.low = std::min(y.low, up), y.high = std::max(y.high, up);
    }
  }
  if (x.high == 0) return "";
  // At least a decade, so that there is a tick.
  for (Axis* axis : {&x, &y}) axis->high = std::max(axis->high, 10 * axis->low);
  std::string paths;
  for (const Line& line : lines) {
    std::string commands, last;
    for (const auto& [across, up] : line.points) {
      if (!has_place(across, up)) continue;
      const std::string next = point(x.place(across), y.place(up));
      if (std::exchange(last, next) != next) commands += next;
    }
    if (commands.empty()) continue;
    paths += element("g", "style='" + line.style + "'", path("curve", "M" + commands + "h0"));
  }
  return chart(x, y, paths);
}

std::string rank_chart(const std::string& title, const std::vector<RankPoint>& curve,
                       int marked_rank) {
  const Axis x{"Rank", curve.front().rank - 0.5, curve.back().rank + 0.5, true};
  Axis y{title, HUGE_VAL, -HUGE_VAL};
  for (const RankPoint& at : curve) {
    y.low = std::min(y.low, at.low);
    y.high = std::max(y.high, at.high);
  }
  if (!std::isfinite(y.high - y.low)) return note(title + " is too large to draw.");
  y.logarithmic = y.low > 0 && y.high > 100 * y.low && std::isfinite(y.high / y.low);
  std::string line;
  std::string bars;
  std::string dots;
  std::string mark;
  for (const RankPoint& at : curve) {
    const auto above = [&](double value) { return point(x.place(at.rank), y.place(value)); };
    line += above(at.value);
    bars += "M" + above(at.low) + above(at.high);
    (at.rank == marked_rank ? mark : dots) += "M" + above(at.value) + "h0";
  }
  return chart(x, y,
               path("spread", bars) + path("line", "M" + line) + path("dot", dots) +
                   path("dot marked", mark));
}

std::pair<std::string, std::string> percent_axis(double top) {
  const Axis y{"", 0, top};
  std::string rules;
  std::string labels;
  for (const double tick : y.ticks()) {
    const std::string at = join("class='y' style='bottom:", rounded(y.place(tick), 4), "%'");
    labels += element("span", at, rounded(100 * tick, 3) + "%");
    rules += "M" + point(0, y.place(tick)) + "H1000";
  }
  return {path("rule", rules), labels};
}

double Profile::top() const {
  const double largest = (has_intervals() ? high : values).maxCoeff();
  return largest > 0 ? largest : 1;
}

std::string profile_chart(const Profile& profile, const Labels& labels) {
  const Eigen::Index size = profile.values.size();
  // Three outlines take the room of one.
  const Eigen::Index bars = std::min(size, profile.has_intervals() ? kMostPoints / 2 : kMostPoints);
  const Axis x{"", 0, static_cast<double>(bars)};
  const Axis y{"", 0, profile.top()};
  const auto outline = [&](const Eigen::VectorXd& values) {
    std::string steps = "M0,1000";
    for (Eigen::Index bar = 0; bar < bars; ++bar) {
      const Eigen::Index first = bar * size / bars;
      const double top = values.segment(first, (bar + 1) * size / bars - first).maxCoeff();
      steps += join('V', std::round(1000 - 10 * y.place(top)), 'H',
                    std::round(10 * x.place(static_cast<double>(bar + 1))));
    }
    return steps + "V1000Z";
  };
  std::string paths = path("area", outline(profile.values));
  if (profile.has_intervals())
    paths += path("interval", outline(profile.high) + outline(profile.low));
  const std::string ends =
      element("span", "", labels.empty() ? "1" : escape(labels.front())) +
      element("span", "", labels.empty() ? std::to_string(size) : escape(labels.back()));
  return box("profile", drawing(paths)) + box("ends note", ends);
}

}  // namespace somnmf::cli
