#pragma once

#include <cstdio>
#include <initializer_list>
#include <stdexcept>
#include <string>

#include "somnmf/kernel/base.hpp"
#include "somnmf/kernel/classify.hpp"

namespace somnmf::detail {

/// Text or a number in a message. Building the string out of line keeps each check small.
struct MessagePart {
  // NOLINTBEGIN(google-explicit-constructor)
  MessagePart(const char* words) : text(words) {}
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  MessagePart(Number value) : number(static_cast<double>(value)) {}
  // NOLINTEND(google-explicit-constructor)

  const char* text = nullptr;
  double number = 0;
};

[[noreturn]] SOMNMF_COLD inline void refuse(std::initializer_list<MessagePart> parts) {
  std::string message;
  for (const MessagePart& part : parts) {
    char digits[32] = "NaN";
    if (!is_nan(part.number)) std::snprintf(digits, sizeof digits, "%.12g", part.number);
    const char* infinite = part.number > 0 ? "infinity" : "-infinity";
    message += part.text ? part.text : (is_inf(part.number) ? infinite : digits);
  }
  throw std::invalid_argument(message);
}

SOMNMF_COLD inline void require_nonnegative(const char* name, double value) {
  if (!is_finite(value) || value < 0) {
    refuse({name, " is ", value, "; it must be finite and at least 0"});
  }
}

}  // namespace somnmf::detail
