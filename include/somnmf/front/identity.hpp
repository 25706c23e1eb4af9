#pragma once

#include <cstdint>
#include <string_view>

#include "somnmf/front/table.hpp"

namespace somnmf::detail::front {

/// The 64-bit FNV-1a hash.
struct Hash {
  std::uint64_t value = 0xcbf29ce484222325;

  template <class Number>
  void add(const Number* data, std::size_t count) {
    for (const char byte :
         std::string_view(reinterpret_cast<const char*>(data), count * sizeof *data)) {
      value = (value ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    }
  }
};

inline std::uint64_t hash_of(const Option& option) {
  Hash hash;
  const auto add = [&](const auto& items) { hash.add(items.data(), items.size()); };
  add(option.name);
  const auto add_value = [&](const auto& target) {
    using Target = std::decay_t<decltype(target)>;
    if constexpr (std::is_same_v<Target, Choice>) {
      add(target.get());
    } else if constexpr (std::is_same_v<Target, Labels*>) {
      for (const std::string& label : *target) add(label + '\n');
    } else if constexpr (std::is_same_v<Target, Eigen::SparseMatrix<double>*>) {
      for (Index j = 0; j < target->cols(); ++j) {
        for (Eigen::SparseMatrix<double>::InnerIterator at(*target, j); at; ++at) {
          add(std::array{static_cast<double>(at.row()), static_cast<double>(j), at.value()});
        }
      }
    } else if constexpr (std::is_same_v<Target, Eigen::MatrixXd*> ||
                         std::is_same_v<Target, std::vector<int>*>) {
      add(*target);
    } else if (const std::optional<double> number = *target) {
      hash.add(&*number, 1);
    }
  };
  std::visit(add_value, option.target);
  return hash.value;
}

/// Tells one model from another by the options of `Group::Model`, but for those `left_out`. One at
/// its default counts for nothing, so a new row changes no identity, and the plain model's is 0.
inline std::uint64_t model_identity(Request request, const Labels& left_out) {
  Request plain;
  const std::vector<Option> defaults = options_of(plain), table = options_of(request);
  std::uint64_t identity = 0;
  for (std::size_t k = 0; k < table.size(); ++k) {
    if (table[k].group != Group::Model) continue;
    if (std::count(left_out.begin(), left_out.end(), table[k].name) > 0) continue;
    if (hash_of(table[k]) != hash_of(defaults[k])) identity += hash_of(table[k]);
  }
  return identity;
}

}  // namespace somnmf::detail::front
