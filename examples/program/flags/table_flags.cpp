#include "flags/table_flags.hpp"

#include "flags/flag_values.hpp"

namespace somnmf::cli {
namespace {

std::string dashed(std::string name) {
  std::replace(name.begin(), name.end(), '_', '-');
  return "--" + name;
}

std::string flag_of(const front::Option& option) {
  return dashed(option.alias.empty() ? option.name : option.alias);
}

/// Declares the flag that suits the type of an option.
struct Declarer {
  using Text = const std::string&;

  CLI::Option* operator()(bool* target) const {
    if (!*target) return flags.toggle(names, *target, true, help);
    return flags.toggle(dashed("no_" + option.name), *target, false, "Do not: " + help);
  }

  CLI::Option* operator()(std::optional<bool>* target) const {
    flags.either_way(names, *target, help, "Do not, whatever the solver");
    return flags.command().get_option(names);
  }

  template <class Number>
  CLI::Option* operator()(Number* target) const {
    return flags.number(names, *target, option, help);
  }

  CLI::Option* operator()(const front::Choice& choice) const {
    const auto take = [choice](Text text) {
      if (!choice.set(text))
        throw std::invalid_argument("'" + text + "' is not " + choice.expected);
    };
    const std::string fallback = choice.get();
    return flags.word(names, "NAME", fallback == "none" ? nullptr : fallback.c_str(), take,
                      help + ": " + choice.expected);
  }

  CLI::Option* operator()(std::vector<int>* target) const {
    const bool of_components = option.axes[0] == front::Dimension::Components;
    const auto take = [target, of_components](Text text) {
      for (const int number : parse_list(text))
        target->push_back(of_components ? number - 1 : number);
    };
    return flags.word(names, "LIST", nullptr, take,
                      help + (of_components ? ", from 1: 1,3 or 1:4" : ""));
  }

  CLI::Option* operator()(Labels* target) const {
    const auto take = [target](Text text) { *target = CLI::detail::split(text, ','); };
    return flags.word(names, "NAMES", nullptr, take, help);
  }

  CLI::Option* operator()(Eigen::MatrixXd* /*target*/) const { return file(); }
  CLI::Option* operator()(Eigen::SparseMatrix<double>* /*target*/) const { return file(); }
  CLI::Option* file() const {
    return flags.path(names, "FILE", settings.matrices[option.name], help);
  }

  FlagSet& flags;
  Settings& settings;
  const front::Option& option;
  std::string names;
  std::string help;
};

}  // namespace

void add_table_flags(FlagSet& flags, Settings& s, front::Command command, front::Group group) {
  for (const front::Option& option : front::options_of(s)) {
    const auto is_free = [&](const std::string& name) {
      return flags.command().get_option_no_throw(name) == nullptr;
    };
    // The program may have a flag of that name already, such as --missing.
    if (option.group != group || (option.commands & command) == 0 || !is_free(flag_of(option)))
      continue;
    std::string names = flag_of(option);
    if (!option.alias.empty() && is_free(dashed(option.name)))
      names = join(dashed(option.name), ',', names);
    CLI::Option* const flag =
        std::visit(Declarer{flags, s, option, names, with_flags(option.help)}, option.target);
    flag->required((option.required_by & command) != 0);
    if (!option.needed.empty()) flags.needs(flag, dashed(option.needed));
  }
}

std::string with_flags(const std::string& sentence) {
  return front::worded(sentence, [](const front::Option& option, const std::string& word) {
    if (option.name == "missing")
      return std::string(word == "unstored" ? "--only-stored" : "--missing");
    return flag_of(option) + (word.empty() ? "" : " " + word);
  });
}

}  // namespace somnmf::cli
