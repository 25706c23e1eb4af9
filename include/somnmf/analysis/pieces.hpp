#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <vector>

#include "somnmf/analysis/subject.hpp"

namespace somnmf {

/// Where a consensus keeps each fit as it finishes, so that a later call need not repeat it; see
/// `pieces_in`. Several threads may call the two functions at once, with different names.
struct Pieces {
  /// Returns what was saved under this name, or nothing.
  std::function<std::vector<double>(const std::string& name)> load;
  std::function<void(const std::string& name, const std::vector<double>&)> save;
  /// With more parts than one, a call only makes and saves its share of the fits. `part` counts
  /// from 1. A last call with one part merges them, and makes any that are missing.
  int part = 1;
  int parts = 1;
};

namespace detail::analysis {

/// A hash of numbers by their bits. It is stored, so it must never change.
class Digest {
 public:
  void add(double number) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &number, sizeof bits);
    add_bits(bits);
  }

  void add_bits(std::uint64_t bits) {
    state_ = (state_ ^ bits) * 0x9E3779B97F4A7C15U;
    state_ ^= state_ >> 29U;
  }

  /// As many of its bits as a double holds.
  double value() const { return static_cast<double>(state_ >> 11U); }

 private:
  std::uint64_t state_ = 1;
};

/// What tells the pieces of one consensus from those of another.
struct Identity {
  /// Of V and of the settings.
  double digest = 0;
  /// The objective of a fixed start. It stands for the loss and for every term beside it, and its
  /// last digits depend on the processor.
  double probe = 0;
  double rounding = 0;
};

/// Makes a fit only if no piece holds it. A piece is these numbers, and then the fit's.
class PieceKeeper {
 public:
  enum Header { kFormat, kDigest, kProbe, kChecksum, kHeaderSize };
  static constexpr double kThisFormat = 1;

  PieceKeeper() = default;
  /// A first piece claims the place, so that another consensus is refused before it adds any.
  PieceKeeper(Pieces pieces, const Identity& identity)
      : pieces_(std::move(pieces)), identity_(identity) {
    fit("identity", pieces_.part - 1, 1, [] { return std::vector<double>{0}; });
  }

  static void check(const Pieces& pieces) {
    if (pieces.parts < 1 || pieces.part < 1 || pieces.part > pieces.parts) {
      refuse(
          {"`part` is ", pieces.part, "; it must be from 1 to `parts`, which is ", pieces.parts});
    }
    if (!pieces.load != !pieces.save) refuse({"pieces need both load and save"});
    if (pieces.parts > 1 && !pieces.save) refuse({"a part needs a checkpoint to keep its fits in"});
  }

  bool is_partial() const { return pieces_.parts > 1; }

  /// The `size` numbers that `make` returns, or none if it is cancelled. `turn` deals the fits out
  /// to the parts; one that is another's comes back as a single zero.
  template <class Make>
  std::vector<double> fit(const std::string& name, Index turn, Index size, const Make& make) const {
    if (turn % pieces_.parts != pieces_.part - 1) return {0};
    std::vector<double> numbers = pieces_.load ? pieces_.load(name) : std::vector<double>();
    if (!numbers.empty()) return opened(name, std::move(numbers), size);
    numbers = make();
    if (pieces_.save && !numbers.empty()) {
      std::vector<double> piece{kThisFormat, identity_.digest, identity_.probe, checksum(numbers)};
      piece.insert(piece.end(), numbers.begin(), numbers.end());
      pieces_.save(name, piece);
    }
    return numbers;
  }

 private:
  static double checksum(const std::vector<double>& numbers) {
    Digest digest;
    for (const double number : numbers) digest.add(number);
    return digest.value();
  }

  std::vector<double> opened(const std::string& name, std::vector<double> piece, Index size) const {
    const auto reject = [&](const char* fault) {
      refuse({"the checkpoint's piece ", name.c_str(), " ", fault});
    };
    const char* const damaged = "is damaged; remove it, and it will be made again";
    if (piece[kFormat] > kThisFormat) reject("has a later format; upgrade somnmf");
    if (piece[kFormat] != kThisFormat || piece.size() < kHeaderSize) reject(damaged);
    const double gap = std::abs(piece[kProbe] - identity_.probe);
    if (piece[kDigest] != identity_.digest ||
        !(piece[kProbe] == identity_.probe || gap <= identity_.rounding)) {
      reject("is of other data or other options; use another checkpoint");
    }
    const double expected = piece[kChecksum];
    piece.erase(piece.begin(), piece.begin() + kHeaderSize);
    if (static_cast<Index>(piece.size()) != size || checksum(piece) != expected) reject(damaged);
    return piece;
  }

  Pieces pieces_;
  Identity identity_;
};

/// The objective of fixed, uneven factors whose product has entries of about this size.
template <class Erased>
double probe_objective(const Erased& subject, double size, Options options) {
  const int rank = least_rank(options);
  const auto uneven = [&](Index k) { return std::sqrt(size) * static_cast<double>(k % 7 + 1) / 4; };
  if (options.w0.size() == 0) {
    options.w0.resize(subject.entries.rows, rank);
    for (Index i = 0; i < options.w0.rows(); ++i) options.w0.row(i).setConstant(uneven(i));
  }
  options.h0.resize(rank, subject.entries.columns);
  for (Index j = 0; j < options.h0.cols(); ++j) options.h0.col(j).setConstant(uneven(j));
  options.max_iterations = 0;
  options.scaling = false;
  options.callback = {};
  options.interrupted = {};
  return subject.fit(rank, options).objective;
}

/// Of all that decides a fit but its rank and its number, so that ranks and runs can be added.
/// `settings` are the analysis's own.
template <class Erased>
Identity identity_of(const Erased& subject, const Options& options, std::vector<double> settings) {
  const Entries& V = subject.entries;
  Digest digest;
  double magnitude = 0;
  Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    for (const Entry& entry : column) {
      digest.add_bits(static_cast<std::uint64_t>(j * V.rows + entry.row));
      digest.add(entry.weight == 0 ? 0 : entry.value);
      digest.add(entry.weight);
      if (entry.weight > 0) magnitude += std::abs(entry.value);
    }
  }
  const auto number = [](auto value) { return static_cast<double>(value); };
  settings.insert(settings.end(), {number(V.rows),
                                   number(V.columns),
                                   number(V.implied_zeros),
                                   number(subject.single),
                                   subject.divergence.beta(),
                                   number(options.max_iterations),
                                   options.tolerance.value_or(-1),
                                   options.target_loss.value_or(-1),
                                   options.time_limit.value_or(-1),
                                   number(static_cast<int>(options.start)),
                                   options.penalty_w.l1,
                                   options.penalty_w.l2,
                                   options.penalty_h.l1,
                                   options.penalty_h.l2,
                                   number(options.inner.value_or(-1)),
                                   options.step.value_or(-1),
                                   options.epsilon.value_or(-1),
                                   options.extrapolation ? number(*options.extrapolation) : -1,
                                   number(options.safeguard),
                                   number(options.scaling),
                                   number(options.sum_to_one),
                                   options.min_volume ? options.volume_weight : -1});
  settings.insert(settings.end(),
                  {options.robust ? options.robust_bend : -1, options.robust_scale.value_or(-1),
                   number(options.terms_w.size()), number(options.terms_h.size()),
                   number(options.set_w != nullptr), number(options.set_h != nullptr)});
  for (const Eigen::MatrixXd* known : {&options.known_w, &options.known_h}) {
    for (const double entry : known->reshaped()) settings.push_back(is_nan(entry) ? -1 : entry);
  }
  settings.insert(settings.end(), options.fixed_w.begin(), options.fixed_w.end());
  settings.insert(settings.end(), options.w0.data(), options.w0.data() + options.w0.size());
  settings.insert(settings.end(), subject.solver.begin(), subject.solver.end());
  for (const double setting : settings) digest.add(setting);
  digest.add_bits(options.seed);

  const double probe = probe_objective(subject, magnitude / number(V.rows * V.columns), options);
  return {digest.value(), probe, (subject.single ? 1e-5 : 1e-10) * probe};
}

}  // namespace detail::analysis
}  // namespace somnmf
