#pragma once

#include <Eigen/Core>
#include <string>
#include <utility>
#include <vector>

#include "running/outcome.hpp"

namespace somnmf::cli {

/// The loss after each iteration, on a logarithmic axis if it falls far.
std::string loss_chart(const std::vector<Record>& history);

struct Line {
  /// Sets its `--colour`.
  std::string style;
  std::vector<std::pair<double, double>> points;
};

/// Both axes are logarithmic, and points that have no place on them are left out.
std::string logarithmic_chart(const std::string& x_title, const std::string& y_title,
                              const std::vector<Line>& lines);

/// A figure at one rank, with a bar from `low` to `high`.
struct RankPoint {
  int rank = 0;
  double value = 0;
  double low = 0;
  double high = 0;
};

/// A figure against the rank, with one rank marked.
std::string rank_chart(const std::string& title, const std::vector<RankPoint>& curve,
                       int marked_rank);

/// The ticks of a vertical axis from 0 to the share `top`: their rules, and their labels.
std::pair<std::string, std::string> percent_axis(double top);

/// A vector, and perhaps an interval for each of its entries.
struct Profile {
  Eigen::VectorXd values;
  Eigen::VectorXd low;
  Eigen::VectorXd high;

  bool has_intervals() const { return high.size() > 0; }
  /// Of the vertical axis; positive.
  double top() const;
};

/// The entries of a vector in order. A long one is drawn as the largest of each run of entries.
std::string profile_chart(const Profile& profile, const Labels& labels);

}  // namespace somnmf::cli
