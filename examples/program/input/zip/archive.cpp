#include "input/zip/archive.hpp"

#include <zip.h>

#include <algorithm>
#include <array>

#include "input/formats.hpp"

namespace input {
namespace {

[[noreturn]] void fail_zip(const std::string& cause) {
  throw Error("the zip archive is damaged or cut short: " + cause);
}

class MemberStream : private std::streambuf, public std::istream {
 public:
  MemberStream(zip_file_t* member, double size)
      : std::istream(this), member_(member, zip_fclose), left_(size) {
    exceptions(std::ios::badbit);
  }

 private:
  std::streambuf::int_type underflow() override {
    const zip_int64_t count = zip_fread(member_.get(), buffer_.data(), buffer_.size());
    if (count < 0) fail_zip(zip_file_strerror(member_.get()));
    if ((left_ -= static_cast<double>(count)) < 0) fail_zip("a member is longer than it claims");
    setg(buffer_.data(), buffer_.data(), buffer_.data() + count);
    using Traits = std::char_traits<char>;
    return count == 0 ? Traits::eof() : Traits::to_int_type(buffer_[0]);
  }

  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> member_;
  double left_;
  std::array<char, 1 << 14> buffer_;
};

}  // namespace

Archive::Archive(const std::string& path, const Expansion& expansion) : expansion_(expansion) {
  int code = 0;
  zip_t* const file = zip_open(path.c_str(), ZIP_RDONLY, &code);
  if (file == nullptr) fail_zip("its list of members cannot be read");
  file_.reset(file, zip_discard);
  const zip_int64_t count = zip_get_num_entries(file, 0);
  check_member_count(count);
  for (zip_int64_t k = 0; k < count; ++k) {
    if (const char* name = zip_get_name(file, k, 0)) names_.emplace_back(name);
  }
}

std::int64_t Archive::place_of(const std::string& name) const {
  const zip_int64_t exact = zip_name_locate(file_.get(), name.c_str(), 0);
  return exact >= 0 ? exact : zip_name_locate(file_.get(), name.c_str(), ZIP_FL_NOCASE);
}

double Archive::size_of(const std::string& name) const {
  zip_stat_t status;
  if (!has(name) || zip_stat_index(file_.get(), place_of(name), 0, &status) != 0)
    throw Error("the archive is incomplete: it has no " + excerpt(name));
  return static_cast<double>(status.size);
}

std::unique_ptr<std::istream> Archive::peek(const std::string& name) const {
  const double size = size_of(name);
  zip_file_t* const member = zip_fopen_index(file_.get(), place_of(name), 0);
  if (member == nullptr)
    throw Error("cannot open " + excerpt(name) + " in the archive: " + zip_strerror(file_.get()));
  return std::make_unique<MemberStream>(member, size);
}

std::unique_ptr<std::istream> Archive::open(const std::string& name) {
  expansion_.check(opened_bytes_ += size_of(name), "the zip archive");
  return peek(name);
}

StorePointer open_zip(const std::string& path, const Request& request) {
  request.need_whole("an .npz or .xlsx file");
  Archive archive(path, request.expansion);
  const auto is_array = [](const std::string& name) {
    return name.size() > 4 && name.substr(name.size() - 4) == ".npy";
  };
  if (archive.has("[Content_Types].xml")) return open_xlsx(archive, request);
  if (std::any_of(archive.names().begin(), archive.names().end(), is_array))
    return open_npz(archive, request);
  throw Error(
      "this zip archive is neither an .xlsx nor an .npz file; unpack it, or save it as one");
}

}  // namespace input
