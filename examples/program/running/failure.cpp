#include "running/failure.hpp"

#include <new>
#include <somnmf/io/error.hpp>

namespace somnmf::cli {

Failure current_failure() {
  try {
    throw;
  } catch (const Failure& failure) {
    return failure;
  } catch (const std::invalid_argument& error) {
    // The flags are the same everywhere, and the library throws on all processes at once.
    return {error.what(), kBadInput, true};
  } catch (const io::Error& error) {
    return {error.what(), kBadInput, false};
  } catch (const std::bad_alloc&) {
    return {kOutOfMemory, kFailed, false};
  } catch (const std::exception& error) {
    return {error.what(), kFailed, false};
  }
}

}  // namespace somnmf::cli
