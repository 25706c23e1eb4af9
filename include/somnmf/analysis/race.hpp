#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "somnmf/analysis/many_fits.hpp"

namespace somnmf {

/// One solver's fit from one start. `fit.history` is the curve.
struct Curve {
  std::string solver;
  /// From 0. All solvers begin a run at the same factors.
  int run = 0;
  Summary fit;
  /// Where it ended, in the first run only.
  Factors factors;
};

/// One solver's medians over the runs. A time is empty unless it arrived in most of them.
struct Standing {
  std::string solver;
  /// At the end of a run.
  double loss = 0;
  int iterations = 0;
  double seconds = 0;
  /// To the run's common loss, and to within 0.1% of its lowest.
  std::optional<double> seconds_to_common;
  std::optional<double> seconds_to_lowest;
};

/// With penalties, the objective decides both arrivals, unless there is a `target_loss`.
struct Race {
  std::vector<Curve> curves;
  std::vector<Standing> standings;
  /// For each run, `Options::target_loss`, or else the lowest loss that every solver reached, but
  /// at least 0.1% above the lowest of all.
  std::vector<double> common_losses;
  /// If so, only whole runs are kept, or what there is of the first.
  bool cancelled = false;
};

namespace detail::racing {

/// A solver on one V and loss, with their types erased.
struct Entrant {
  std::string name;
  std::function<Result<double>(const Options&)> fit;
};

/// Of an even count, the upper one. An empty value is greater than any other.
template <class Number>
std::optional<Number> upper_median(std::vector<std::optional<Number>> values) {
  std::sort(values.begin(), values.end(),
            [](const auto& a, const auto& b) { return a && (!b || *a < *b); });
  return values[values.size() / 2];
}

inline std::optional<double> arrival(const Summary& fit, double Record::*measure, double goal) {
  for (const Record& record : fit.history) {
    if (record.*measure <= goal) return record.seconds;
  }
  return std::nullopt;
}

/// The curves come run by run, with `solvers` in each.
inline void judge(Race& race, std::size_t solvers, std::optional<double> target) {
  constexpr double kNearLowest = 1.001;
  const auto measure = target ? &Record::loss : &Record::objective;
  std::vector<double> near_lowest;
  for (std::size_t first = 0; first < race.curves.size(); first += solvers) {
    std::vector<double> ends;
    for (std::size_t k = first; k < first + solvers; ++k) {
      ends.push_back(race.curves[k].fit.history.back().*measure);
    }
    const auto [lowest, highest] = std::minmax_element(ends.begin(), ends.end());
    near_lowest.push_back(kNearLowest * *lowest);
    // Where all find one minimum, its last digits would only tell when each chose to stop.
    race.common_losses.push_back(target.value_or(std::max(*highest, near_lowest.back())));
  }
  for (std::size_t solver = 0; solver < solvers; ++solver) {
    std::vector<std::optional<double>> losses, seconds, to_common, to_lowest;
    std::vector<std::optional<int>> iterations;
    for (std::size_t run = 0; run < near_lowest.size(); ++run) {
      const Summary& fit = race.curves[run * solvers + solver].fit;
      losses.emplace_back(fit.loss);
      iterations.emplace_back(fit.iterations);
      seconds.emplace_back(fit.history.back().seconds);
      to_common.push_back(arrival(fit, measure, race.common_losses[run]));
      to_lowest.push_back(arrival(fit, measure, near_lowest[run]));
    }
    race.standings.push_back({race.curves[solver].solver, *upper_median(losses),
                              *upper_median(iterations), *upper_median(seconds),
                              upper_median(to_common), upper_median(to_lowest)});
  }
}

/// One solver may enter twice, with other settings; the later ones are numbered.
inline void number_namesakes(std::vector<Entrant>& entrants) {
  for (auto own = entrants.rbegin(); own != entrants.rend(); ++own) {
    const auto earlier = std::count_if(
        own + 1, entrants.rend(), [&](const Entrant& other) { return other.name == own->name; });
    if (earlier > 0) own->name += " " + std::to_string(earlier + 1);
  }
}

/// `options`, set to begin at the start that this seed makes.
inline Options at_shared_start(const Entrant& maker, Options options, int run) {
  options.seed += static_cast<std::uint64_t>(run);
  Options making = options;
  making.max_iterations = 0;
  // A computed start would be the same in each run, and suits some solvers better than others.
  if (making.start == Start::Auto) making.start = Start::Random;
  Result<double> start = maker.fit(making);
  options.w0 = std::move(start.W);
  options.h0 = std::move(start.H);
  options.scaling = false;
  return options;
}

/// The fits follow each other, so that none takes time from another.
inline Race hold_race(std::vector<Entrant> entrants, Options options, int runs,
                      const Watcher& watcher) {
  if (entrants.empty()) refuse({"solvers must hold at least one solver"});
  if (runs < 1) refuse({"runs is ", runs, "; it must be at least 1"});
  number_namesakes(entrants);
  // A solver that does not apply is refused before any long fit, and each has its first touch of
  // memory outside the race.
  for (const Entrant& entrant : entrants) at_shared_start(entrant, options, 0);

  Tally tally{0, analysis::count_fits(entrants.size(), runs)};
  if (watcher) {
    options.callback = [&, own = options.callback](const Progress& at) {
      return (!own || own(at)) && watcher({tally.finished, tally.fits, at.iteration, at.loss});
    };
  }
  Race found;
  for (int run = 0; run < runs && !found.cancelled; ++run) {
    const Options shared = at_shared_start(entrants.front(), options, run);
    for (auto entrant = entrants.begin(); entrant != entrants.end() && !found.cancelled;
         ++entrant, ++tally.finished) {
      Result<double> fit = entrant->fit(shared);
      found.cancelled = fit.stop == Stop::Cancelled;
      Factors ends = run == 0 ? Factors{std::move(fit.W), std::move(fit.H)} : Factors{};
      found.curves.push_back(
          {entrant->name, run, std::move(static_cast<Summary&>(fit)), std::move(ends)});
    }
    if (found.cancelled && run > 0) found.curves.resize(run * entrants.size());
  }
  judge(found, std::min(entrants.size(), found.curves.size()), options.target_loss);
  return found;
}

}  // namespace detail::racing
}  // namespace somnmf
