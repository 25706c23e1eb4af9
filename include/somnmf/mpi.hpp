#pragma once

#include <mpi.h>

#include <algorithm>
#include <cstdio>
#include <exception>
#include <memory>
#include <stdexcept>
#include <string>

#include "somnmf/data/distributed.hpp"
#include "somnmf/input.hpp"

namespace somnmf {
namespace mpi {

/// V, spread by columns over processes; see `distributed`.
template <class Local>
struct Distributed {
  using Scalar = typename Local::Scalar;

  MPI_Comm communicator;
  const Local& local;
};

/// The matrix whose columns are those of each process's `local`, in the order of their ranks.
///
/// Every process makes the same call with the same options. W is shared; `h0` and the resulting H
/// hold the process's own columns. An error on one process is thrown on all of them.
template <class Local>
Distributed<Local> distributed(MPI_Comm communicator, const Local& local) {
  return {communicator, local};
}

}  // namespace mpi

namespace detail {

/// Every collective opens with a roll call, in which a process that has failed says so. It cannot
/// join the collective itself, as it does not know which one the others have reached.
class MpiProcesses final : public Processes {
 public:
  explicit MpiProcesses(MPI_Comm communicator) : communicator_(communicator) {
    check(MPI_Comm_rank(communicator, &rank_));
    check(MPI_Comm_size(communicator, &size_));
  }

  int index() const override { return rank_; }
  int count() const override { return size_; }
  void sum(double* values, Index count) const override {
    reduce(values, count, MPI_DOUBLE, MPI_SUM);
  }
  void sum(float* values, Index count) const override { reduce(values, count, MPI_FLOAT, MPI_SUM); }
  void maximum(double* values, Index count) const override {
    reduce(values, count, MPI_DOUBLE, MPI_MAX);
  }

  void guard(FunctionRef<void()> step) const override {
    all_know_ = false;
    try {
      step();
    } catch (const std::exception& failure) {
      const bool misuse = dynamic_cast<const std::invalid_argument*>(&failure) != nullptr;
      if (!all_know_) call_roll(failure.what(), misuse);
      throw;
    } catch (...) {
      if (!all_know_) call_roll("a process failed");
      throw;
    }
    call_roll();
  }

 private:
  /// If any process has a `failure`, throws that of the first on all others, and returns on it.
  void call_roll(const char* failure = nullptr, bool misuse = false) const {
    int first = failure != nullptr ? rank_ : size_;
    check(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, communicator_));
    all_know_ = first < size_;
    if (!all_know_) return;

    // The message has a fixed place, because the failure may be a lack of memory.
    struct {
      bool misuse;
      char text[8192];
    } news{misuse, {}};
    if (failure != nullptr) std::snprintf(news.text, sizeof news.text, "%s", failure);
    check(MPI_Bcast(&news, sizeof news, MPI_BYTE, first, communicator_));
    if (first == rank_) return;
    if (news.misuse) throw std::invalid_argument(news.text);
    throw std::runtime_error(news.text);
  }

  template <class Number>
  void reduce(Number* values, Index count, MPI_Datatype type, MPI_Op operation) const {
    constexpr Index kMostAtOnce = Index{1} << 27;  // MPI counts in int.
    call_roll();
    for (Index first = 0; first < count; first += kMostAtOnce) {
      const auto part = static_cast<int>(std::min(kMostAtOnce, count - first));
      check(MPI_Allreduce(MPI_IN_PLACE, values + first, part, type, operation, communicator_));
    }
  }

  /// A communicator with MPI_ERRORS_RETURN reports its errors here.
  void check(int code) const {
    if (code == MPI_SUCCESS) return;
    all_know_ = true;  // Or at least they cannot be told.
    char text[MPI_MAX_ERROR_STRING + 1] = {};
    int length = 0;
    MPI_Error_string(code, text, &length);
    throw std::runtime_error(std::string("MPI failed: ") + text);
  }

  MPI_Comm communicator_;
  int rank_ = 0;
  int size_ = 1;
  mutable bool all_know_ = false;  ///< Of the exception that is on its way out.
};

template <class Local>
auto source_of(const mpi::Distributed<Local>& V, InputTag tag) {
  using T = typename Local::Scalar;
  const auto processes = std::make_shared<const MpiProcesses>(V.communicator);
  Source<T> source;
  processes->guard([&] { source = source_of(V.local, tag); });
  return distributed(std::move(source), processes);
}

}  // namespace detail
}  // namespace somnmf
