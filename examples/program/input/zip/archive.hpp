#pragma once

#include <cstdint>
#include <istream>
#include <memory>
#include <string>

#include "input/store.hpp"

struct zip;

namespace input {

/// A zip file. All that is opened in it counts towards one limit on expansion.
class Archive {
 public:
  Archive(const std::string& path, const Expansion& expansion);

  const Labels& names() const { return names_; }
  bool has(const std::string& name) const { return place_of(name) >= 0; }
  /// Reading throws if the member is damaged, at the latest at its end.
  std::unique_ptr<std::istream> open(const std::string& name);
  /// As `open`, for a reader that takes only the start.
  std::unique_ptr<std::istream> peek(const std::string& name) const;
  double size_of(const std::string& name) const;

 private:
  /// Negative if there is none. A name in another case serves, as a workbook's parts have no case.
  std::int64_t place_of(const std::string& name) const;

  std::shared_ptr<zip> file_;
  Labels names_;
  Expansion expansion_;
  double opened_bytes_ = 0;
};

StorePointer open_npz(Archive& archive, const Request& request);
StorePointer open_xlsx(Archive& archive, const Request& request);

}  // namespace input
