#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "input/choice.hpp"
#include "input/store.hpp"

// MATLAB stores an object, such as a table, as a few integers that refer to data of its own form.
namespace input {

/// A `Member::objection`. The name of the class may be empty.
std::string objection_to_object(std::string_view class_name);

/// Names the variable in the description. If it was chosen unasked, warns of a table beside it.
void describe_variable(Store& store, const std::vector<Member>& members, std::size_t chosen,
                       const Options& options);

}  // namespace input
