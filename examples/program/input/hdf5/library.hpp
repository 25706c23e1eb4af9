#pragma once

#include <hdf5.h>

#include <memory>
#include <mutex>

// The C interface of HDF5, made safe to throw through.
namespace input::hdf5 {

inline constexpr const char* kLibrary = "the HDF5 library";

/// HDF5 is seldom built for threads, so one holds this to call it while another may. The first
/// call also silences the library and teaches it LZF.
std::unique_lock<std::recursive_mutex> lock_library();

/// Throws the library's own account of its last failure.
[[noreturn]] void fail();

template <class Status>
Status check(Status status) {
  if (status < 0) fail();
  return status;
}

/// Any identifier, closed with its last copy. Throws if the call that gave it has failed.
class Id {
 public:
  explicit Id(hid_t id);

  // NOLINTNEXTLINE(google-explicit-constructor): it stands for the identifier in every call.
  operator hid_t() const { return *id_; }

 private:
  std::shared_ptr<const hid_t> id_;
};

}  // namespace input::hdf5
