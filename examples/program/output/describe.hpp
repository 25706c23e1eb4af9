#pragma once

#include <string>
#include <vector>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

// A run in words, for the terminal and the report alike.
namespace somnmf::cli {

std::string version();
std::string loss_name(double beta);
std::string stop_name(Stop stop);

/// Sentences on what the solver did unasked, and on a stop that the residual did not decide.
std::vector<std::string> course_notes(const Summary& fit);

/// The last part of the input's path.
std::string input_name(const Settings& settings);

/// The command, quoted for a POSIX shell.
std::string command_line(const Settings& settings);

/// The names, with such as "Component 2" for each that is empty or absent.
Labels numbered(const char* noun, Labels names, Eigen::Index count);

std::string resample_name(Resample resample);

/// Such as "30 runs on resampled counts".
std::string runs_phrase(const Settings& settings, const Outcome& outcome);
/// What component r is like in the reference; empty if it has no partner there.
std::string partner_phrase(const Outcome& outcome, std::size_t r);

/// Component r as a mixture of the references; empty if that says no more than its partner.
std::string mixture_phrase(const Outcome& outcome, std::size_t r);

/// What each batch's own component is of that batch's total.
Eigen::VectorXd batch_shares(const Outcome& outcome);
/// A sentence on that; empty if there are no batches.
std::string batches_phrase(const Outcome& outcome);

/// The label of a column of V, or else its number.
std::string column_name(const Outcome& outcome, Eigen::Index j);

double mean_stability(const ConsensusFit& found);

/// With as many digits as it takes not to round up to 100%.
std::string explained_percent(double explained);

/// The headings, and a row for each rank that was compared.
std::vector<Labels> rank_table(const Outcome& outcome);

/// After a block bootstrap, how many runs' factors map to each component, with headings.
std::vector<Labels> mapping_table(const Outcome& outcome);

/// A row or a column of V with a large loss.
struct Misfit {
  /// From 1.
  std::size_t number = 0;
  /// Empty if the input has none.
  std::string label;
  double loss = 0;
  /// Of the whole loss.
  double share = 0;
};

/// The few with the largest losses, largest first.
std::vector<Misfit> worst_fitted(const std::vector<double>& losses, const Labels& labels);

}  // namespace somnmf::cli
