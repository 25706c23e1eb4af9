#pragma once

#include <CLI/CLI.hpp>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <nlohmann/json.hpp>
#include <optional>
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

  template <class Number>
  CLI::Option* number(const std::string& name, Number& value, int least, const std::string& help) {
    const auto take = [&value, least](const std::string& text) {
      return Json(value = parse_number<Number>(text, least));
    };
    const bool has_default = value >= static_cast<Number>(least);
    return add(name, kTypeName<Number>, has_default ? Json(value) : Json(), take, help);
  }

  template <class Number>
  CLI::Option* number(const std::string& name, std::optional<Number>& value, int least,
                      const std::string& help) {
    const auto take = [&value, least](const std::string& text) {
      return Json(*(value = parse_number<Number>(text, least)));
    };
    return add(name, kTypeName<Number>, Json(), take, help);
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

  template <class Number>
  static constexpr const char* kTypeName = std::is_integral_v<Number> ? "N" : "X";

  static std::string key(const std::string& name) {
    return name.substr(name.find_first_not_of('-'));
  }

  template <class Integer>
  static bool read_number(const std::string& text, Integer& value) {
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    return error == std::errc{} && stop == end;
  }

  /// libc++ before 20 has no `from_chars` for a double.
  static bool read_number(const std::string& text, double& value) {
    if (text.empty() || text[0] == '+' || text.find_first_not_of("0123456789.eE+-") != text.npos) {
      return false;
    }
    char* stop = nullptr;
    errno = 0;
    value = std::strtod(text.c_str(), &stop);
    const bool denormal = value != 0 && std::abs(value) < 1;  // If there is an error.
    return *stop == '\0' && (errno == 0 || denormal);
  }

  /// Stricter than CLI11, which reads 010 as eight and takes "nan" or nothing for a number.
  template <class Number>
  static Number parse_number(const std::string& text, int least) {
    Number value{};
    if (!read_number(text, value) || value < static_cast<Number>(least)) {
      throw std::invalid_argument(join("'", text, "' is not a ",
                                       std::is_integral_v<Number> ? "whole " : "",
                                       "number of at least ", least));
    }
    return value;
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
        throw CLI::ValidationError(name, error.what());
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
