#pragma once

#include <chrono>
#include <cmath>
#include <somnmf/front/table.hpp>

#include "matrices.hpp"

namespace binding {

inline front::Command command_named(SEXP name) {
  static const std::map<std::string, front::Command> kCommands{
      {"fit", front::kFit},      {"solve_h", front::kSolveH},      {"solve_w", front::kSolveW},
      {"rank", front::kRank},    {"consensus", front::kConsensus}, {"quality", front::kQuality},
      {"assign", front::kAssign}};
  const auto found = kCommands.find(Rcpp::as<std::string>(name));
  if (found == kCommands.end()) throw std::invalid_argument("there is no such command");
  return found->second;
}

/// Sets an option to an R value, and returns whether it is one that the option takes.
struct Setter {
  bool operator()(const front::Choice& choice) const {
    if (is_number()) return choice.set(front::join(Rf_asReal(value)));
    return Rf_isString(value) && Rf_length(value) == 1 && choice.set(Rcpp::as<std::string>(value));
  }

  template <class Value>
  bool operator()(std::optional<Value>* target) const {
    return (*this)(&target->emplace());
  }

  bool operator()(bool* target) const {
    if (!Rf_isLogical(value) || Rf_length(value) != 1) return false;
    *target = Rf_asLogical(value) == TRUE;
    return Rf_asLogical(value) != NA_LOGICAL;
  }

  template <class Number>
  bool operator()(Number* target) const {
    return is_number() && option.admits(Rf_asReal(value)) && convert(Rf_asReal(value), *target);
  }

  /// R counts components from 1.
  bool operator()(std::vector<int>* target) const {
    if (!is_numeric()) return false;
    const int first = option.axes[0] == front::Dimension::Components ? 1 : 0;
    target->clear();
    for (const double number : Rcpp::NumericVector(value)) {
      if (number < first || !convert(number - first, target->emplace_back())) return false;
    }
    return true;
  }

  bool operator()(front::Labels* target) const {
    if (Rf_isString(value)) *target = Rcpp::as<front::Labels>(value);
    return Rf_isString(value) == TRUE;
  }

  bool operator()(Eigen::MatrixXd* target) const {
    *target = Stored(value).dense_copy();
    return true;
  }

  bool operator()(Eigen::SparseMatrix<double>* target) const {
    *target = Stored(value).sparse_copy();
    return true;
  }

  bool is_numeric() const { return Rf_isReal(value) || Rf_isInteger(value); }
  bool is_number() const { return is_numeric() && Rf_length(value) == 1; }

  template <class Number>
  static bool convert(double number, Number& target) {
    const double end = std::ldexp(1, std::numeric_limits<Number>::digits);
    if (std::is_integral_v<Number> && !(number == std::floor(number) && std::abs(number) < end)) {
      return false;
    }
    target = static_cast<Number>(number);
    return true;
  }

  const front::Option& option;
  SEXP value;
};

/// The names of `settings` are those of the table.
inline void apply_settings(const Rcpp::List& settings, front::Request& request) {
  for (const front::Option& option : front::options_of(request)) {
    if (!settings.containsElementNamed(option.name.c_str())) continue;
    if (!std::visit(Setter{option, settings[option.name]}, option.target)) {
      throw std::invalid_argument('`' + option.name + "` must be " + option.expected());
    }
  }
}

/// Looks for an interrupt, and tells `progress` unless it is NULL, ten times a second.
inline somnmf::Watcher watcher_of(SEXP progress, bool& interrupted) {
  using Clock = std::chrono::steady_clock;
  return [progress, &interrupted, last = Clock::now()](const somnmf::Tally& tally) mutable {
    constexpr std::chrono::milliseconds kInterval{100};
    if (interrupted || Clock::now() - last < kInterval) return !interrupted;
    last = Clock::now();
    try {
      Rcpp::checkUserInterrupt();
    } catch (const Rcpp::internal::InterruptedException&) {
      interrupted = true;
    }
    if (!Rf_isNull(progress)) {
      const Rcpp::Function tell(progress);
      tell(tally.finished, tally.fits, tally.iteration, tally.loss);
    }
    return !interrupted;
  };
}

/// The table's rows, by name. `down` and `across` are the axes of a matrix or a list.
inline Rcpp::List describe_options(front::Command command) {
  constexpr std::array kAxes{"", "rows", "columns", "components"};
  front::Request defaults;
  Rcpp::List rows;
  for (const front::Option& option : front::options_of(defaults)) {
    const bool applies = (option.commands & command) != 0;
    if (!applies && rows.containsElementNamed(option.name.c_str())) continue;
    using Rcpp::Named;
    rows[option.name] = Rcpp::List::create(
        Named("name") = option.name, Named("alias") = option.alias, Named("help") = option.help,
        Named("expected") = option.expected(), Named("needs") = option.needed,
        Named("applies") = applies, Named("is_required") = (option.required_by & command) != 0,
        Named("is_taken") = option.is_taken_by(command),
        Named("is_model") = option.group == front::Group::Model,
        Named("is_labels") = option.as<front::Labels>() != nullptr,
        Named("down") = kAxes.at(static_cast<int>(option.axes[0])),
        Named("across") = kAxes.at(static_cast<int>(option.axes[1])),
        Named("has_gaps") = option.has_gaps);
  }
  return rows;
}

}  // namespace binding
