#pragma once

#include <Eigen/SparseCore>
#include <array>
#include <limits>
#include <variant>

#include "somnmf/front/request.hpp"

namespace somnmf::detail::front {

/// The options of `Model` say which problem is solved. Those of `Call` and `Output` are a command's
/// own arguments, which the others refuse.
enum class Group { Call, Model, Start, Solver, Stopping, Output };

/// What a side of a matrix runs over: V's rows, V's columns, or the components.
enum class Dimension { None, Rows, Columns, Components };

/// A value that is given by a word.
struct Choice {
  std::string expected;
  /// False if the word is not one of those expected.
  std::function<bool(const std::string&)> set;
  std::function<std::string()> get;
};

template <class Value>
Choice choice(Value& target, const std::vector<std::pair<std::string, Value>>& words) {
  std::string expected;
  for (const auto& word : words) expected += (expected.empty() ? "one of " : ", ") + word.first;
  const auto set = [&target, words](const std::string& text) {
    const auto found = std::find_if(words.begin(), words.end(),
                                    [&](const auto& word) { return word.first == text; });
    if (found != words.end()) target = found->second;
    return found != words.end();
  };
  const auto get = [&target, words] {
    for (const auto& word : words) {
      if (word.second == target) return word.first;
    }
    return std::string();
  };
  return {expected, set, get};
}

/// A row of the table. The target's type is the option's, and its first value is the default.
struct Option {
  using Target =
      std::variant<bool*, std::optional<bool>*, int*, std::optional<int>*, std::uint64_t*, double*,
                   std::optional<double>*, Choice, std::vector<int>*, Labels*, Eigen::MatrixXd*,
                   Eigen::SparseMatrix<double>*>;
  static constexpr double kFinite = std::numeric_limits<double>::max();

  std::string name;
  Target target;
  const char* help;
  Group group = Group::Call;
  /// An assignment has a method of its own, to which few options apply.
  unsigned commands = ~kAssign;
  /// A second name, which the program's help prefers.
  std::string alias = {};
  /// The option without which this one does nothing.
  std::string needed = {};
  /// The commands that cannot do without it.
  unsigned required_by = 0;
  double least = 0;
  double most = kFinite;
  const char* unit = "";
  /// Of a matrix. A list that runs over the components holds their indices.
  std::array<Dimension, 2> axes = {};
  /// NaN marks an entry of the matrix that is not given.
  bool has_gaps = false;

  Option& only(unsigned set) { return with(commands, set); }
  Option& also(const char* other_name) { return with(alias, other_name); }
  Option& needs(const char* option) { return with(needed, option); }
  Option& required(unsigned set = ~0U) { return with(required_by, set); }
  Option& from(double low, const char* counted = "") {
    return with(least, low).with(unit, counted);
  }
  Option& to(double high) { return with(most, high); }
  Option& over(Dimension rows, Dimension columns = Dimension::None) {
    return with(axes, std::array{rows, columns});
  }
  Option& gaps() { return with(has_gaps, true); }

  template <class Value>
  Value* as() const {
    const auto* pointer = std::get_if<Value*>(&target);
    return pointer != nullptr ? *pointer : nullptr;
  }
  bool is_matrix() const { return axes[1] != Dimension::None; }
  bool is_argument() const { return group == Group::Call || group == Group::Output; }
  /// For a front end whose commands share their keywords: a fit passes over those of another fit.
  bool is_taken_by(Command command) const {
    return (commands & command) != 0 || (!is_argument() && command != kAssign);
  }
  bool admits(double number) const { return number >= least && number <= most; }

  /// What a value must be, for a refusal in any syntax.
  std::string expected() const {
    if (const auto* words = std::get_if<Choice>(&target)) return words->expected;
    if (as<bool>() || as<std::optional<bool>>()) return "true or false";
    if (as<std::vector<int>>()) return "a list of whole numbers";
    if (as<Labels>()) return "a list of names";
    if (is_matrix()) return "a matrix";
    const char* const kind = as<double>() || as<std::optional<double>>() ? "a" : "a whole";
    return most < kFinite ? join(kind, " number in [", least, ", ", most, "]", unit)
                          : join(kind, " number of at least ", least, unit);
  }

 private:
  template <class Member, class Value>
  Option& with(Member& member, const Value& value) {
    member = value;
    return *this;
  }
};

}  // namespace somnmf::detail::front
