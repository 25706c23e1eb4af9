#pragma once

#include <memory>
#include <utility>

#include "somnmf/data/factor.hpp"

namespace somnmf::detail {

/// A shared hold on a factor of a `FactorPool`. Only the calling thread may copy one.
template <class Held>
class Lease {
 public:
  Lease() = default;
  explicit Lease(Held* factor) : factor_(factor) {
    if (factor_) ++factor_->leases_;
  }
  Lease(const Lease& other) : Lease(other.factor_) {}
  template <class Other>
  Lease(const Lease<Other>& other) : Lease(other.get()) {}  // NOLINT: it adds const.
  Lease& operator=(Lease other) {
    std::swap(factor_, other.factor_);
    return *this;
  }
  ~Lease() {
    if (factor_) --factor_->leases_;
  }

  Held* get() const { return factor_; }
  Held* operator->() const { return factor_; }
  Held& operator*() const { return *factor_; }
  explicit operator bool() const { return factor_ != nullptr; }
  bool operator==(const Lease& other) const { return factor_ == other.factor_; }

 private:
  Held* factor_ = nullptr;
};

/// A factor that is finished, and one that is being written.
using FactorPtr = Lease<const Factor>;
using NewFactor = Lease<Factor>;

/// Owns all factors of a call, and lends out again those that nobody holds.
class FactorPool {
 public:
  /// Its entries are unwritten.
  SOMNMF_APART NewFactor lend(const Team& team, const Processes* processes,
                              const Precision& precision, Index rank, Index length) {
    for (Node* node = first_.get(); node; node = node->next.get()) {
      Factor& factor = node->factor;
      if (factor.leases_ > 0 || factor.processes_ != processes || factor.rank_ != rank ||
          factor.length_ != length || factor.precision_.single != precision.single) {
        continue;
      }
      factor.forget_moments();
      return NewFactor(&factor);
    }
    // NOLINTNEXTLINE(modernize-make-unique): Node is an aggregate.
    first_.reset(new Node{{team, processes, precision, rank, length}, std::move(first_)});
    return NewFactor(&first_->factor);
  }

  /// Frees the factors that nobody holds.
  SOMNMF_COLD void trim() {
    for (std::unique_ptr<Node>* link = &first_; *link;) {
      if ((*link)->factor.leases_ > 0) {
        link = &(*link)->next;
      } else {
        *link = std::move((*link)->next);
      }
    }
  }

 private:
  struct Node {
    Factor factor;
    std::unique_ptr<Node> next;
  };

  std::unique_ptr<Node> first_;
};

}  // namespace somnmf::detail
