#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <nlohmann/json.hpp>
#include <optional>
#include <somnmf/front/option.hpp>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include "text.hpp"

namespace somnmf::cli {

/// Shows each flag with its value's name only, and not what it needs or excludes.
class PlainHelp : public CLI::Formatter {
 public:
  std::string make_option_opts(const CLI::Option* option) const override {
    const std::string value = option->get_type_size() > 0 ? " " + option->get_type_name() : "";
    return value + (option->get_required() ? " (required)" : "");
  }
};

/// The flags of one command. Declaring a flag also enters it in the help and, with its default or
/// its given value, in the record of the run.
class FlagSet {
 public:
  explicit FlagSet(CLI::App* command) : command_(command) {}

  CLI::App& command() const { return *command_; }
  const nlohmann::ordered_json& record() const { return record_; }

  /// The heading in the help of the flags that follow.
  void group(std::string title) { group_ = std::move(title); }

  /// `take` stores the value, or throws std::invalid_argument. Without a default, `fallback` is
  /// null.
  CLI::Option* word(const std::string& name, const char* type, const char* fallback,
                    const std::function<void(const std::string&)>& take, const std::string& help) {
    const auto recorded = [take](const std::string& text) {
      take(text);
      return Json(text);
    };
    return add(name, type, fallback != nullptr ? Json(fallback) : Json(), recorded, help);
  }

  CLI::Option* path(const std::string& name, const char* type, std::string& value,
                    const std::string& help) {
    const auto take = [&value](const std::string& text) {
      if (text.empty()) throw std::invalid_argument("the path is empty");
      value = text;
    };
    return word(name, type, nullptr, take, help);
  }

  /// One of two words. The first is the default, and `is_second` tells which was given.
  CLI::Option* either(const std::string& name, const char* first, const char* second,
                      bool& is_second, const std::string& help) {
    const auto take = [first, second, &is_second](const std::string& text) {
      if (text != first && text != second) {
        throw std::invalid_argument(join("'", text, "' is not ", first, " or ", second));
      }
      is_second = text == second;
    };
    return word(name, join(first, '|', second).c_str(), first, take, help);
  }

  /// For a number, optional or not, in the range of `option`. One below it is no default.
  template <class Target>
  CLI::Option* number(const std::string& name, Target& value, const front::Option& option,
                      const std::string& help) {
    const std::optional fallback(value);
    using Number = typename decltype(fallback)::value_type;
    const auto take = [&value, option](const std::string& text) {
      // Stricter than CLI11, which reads 010 as eight and takes "nan" or nothing for a number.
      const auto given = front::number_in<Number>(text);
      if (!given || !option.admits(static_cast<double>(*given))) {
        throw std::invalid_argument(join("'", text, "' is not ", option.expected()));
      }
      value = *given;
      return Json(*given);
    };
    const bool has_default = fallback && option.admits(static_cast<double>(*fallback));
    return add(name, std::is_integral_v<Number> ? "N" : "X", has_default ? Json(*fallback) : Json(),
               take, help);
  }

  template <class Target>
  CLI::Option* number(const std::string& name, Target& value, int least, const std::string& help) {
    return number(name, value, front::Option{name, &value, ""}.from(least), help);
  }

  /// `flag` is refused without `other`, so the record holds no default that would repeat it.
  void needs(CLI::Option* flag, const std::string& other) {
    flag->needs(other);
    if (flag->get_type_size() > 0) record_[flag->get_lnames().back()] = nullptr;
  }

  /// A flag without a value, which sets `target` (a bool, optional or not) to `value`.
  template <class Bool>
  CLI::Option* toggle(const std::string& name, Bool& target, bool value, const std::string& help) {
    record_[key(name)] = false;
    const auto take = [this, name, &target, value] {
      target = value;
      record_[key(name)] = true;
    };
    return command_->add_flag_callback(name, take, help)->group(group_)->disable_flag_override();
  }

  /// `--NAME` and `--no-NAME`.
  void either_way(const std::string& name, std::optional<bool>& target, const std::string& yes,
                  const std::string& no) {
    CLI::Option* const on = toggle(name, target, true, yes);
    toggle("--no-" + key(name), target, false, no)->excludes(on);
  }

 private:
  using Json = nlohmann::ordered_json;

  /// Of a flag with two names, the last.
  static std::string key(const std::string& name) {
    return name.substr(name.find_first_not_of('-', name.rfind(',') + 1));
  }

  CLI::Option* add(const std::string& name, const char* type, const Json& fallback,
                   const std::function<Json(const std::string&)>& take, std::string help) {
    record_[key(name)] = fallback;
    if (fallback.is_string()) help += " [" + fallback.get<std::string>() + "]";
    if (fallback.is_number()) help += " [" + rounded(fallback.get<double>(), 9) + "]";
    const auto callback = [this, name, take](const CLI::results_t& texts) {
      try {
        record_[key(name)] = take(texts.front());
      } catch (const std::invalid_argument& error) {
        throw CLI::ValidationError(name.substr(name.rfind(',') + 1), error.what());
      }
      return true;
    };
    return command_->add_option(name, callback, help)->type_name(type)->group(group_);
  }

  CLI::App* command_;
  std::string group_;
  Json record_;
};

}  // namespace somnmf::cli
