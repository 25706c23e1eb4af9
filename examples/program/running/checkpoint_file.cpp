#include "running/checkpoint_file.hpp"

#include <array>
#include <cstdint>
#include <fstream>
#include <somnmf/front/identity.hpp>
#include <somnmf/io/write_file.hpp>
#include <string>
#include <string_view>

#include "text.hpp"

// The layout is given in docs/scaling-out.md.
namespace somnmf::cli {
namespace {

constexpr std::string_view kSignature = "somnmf checkpoint ";
constexpr std::string_view kFormatVersion = "1";

/// Rows, columns, rank and iterations.
using Sizes = std::array<std::uint64_t, 4>;

static_assert(sizeof(Record) == 3 * sizeof(double),
              "a change of Record needs a new format version");

/// Calls `use(bytes, size)` on each part after the sizes, and returns the FNV-1a hash of them all.
template <class State, class Use>
std::uint64_t for_each_part(State& state, const Use& use) {
  front::Hash hash;
  const auto part = [&](auto* data, std::size_t count) {
    use(data, static_cast<std::streamsize>(count * sizeof *data));
    hash.add(data, count);
  };
  part(&state.fingerprint, 1);
  part(state.factors.W.data(), state.factors.W.size());
  part(state.factors.H.data(), state.factors.H.size());
  part(state.history.data(), state.history.size());
  return hash.value;
}

}  // namespace

void write_checkpoint(const std::filesystem::path& path, const Checkpoint& checkpoint) {
  io::write_file(path, [&](std::ostream& out) {
    const auto put = [&](const void* data, std::streamsize size) {
      out.write(static_cast<const char*>(data), size);
    };
    const auto& [W, H] = checkpoint.factors;
    const Sizes sizes{static_cast<std::uint64_t>(W.rows()), static_cast<std::uint64_t>(H.cols()),
                      static_cast<std::uint64_t>(W.cols()), checkpoint.history.size()};
    out << kSignature << kFormatVersion << '\n';
    put(sizes.data(), sizeof sizes);
    const std::uint64_t hash = for_each_part(checkpoint, put);
    put(&hash, sizeof hash);
  });
}

Checkpoint read_checkpoint(const std::filesystem::path& path) {
  const auto refusal = [&](const std::string& cause) {
    return io::Error(join(path.string(), ": ", cause, "; remove it, or give another --checkpoint"));
  };
  std::ifstream in(path, std::ios::binary);
  if (!in) throw io::Error(path.string() + ": cannot be opened");
  std::array<char, 32> line{};
  in.getline(line.data(), line.size());
  const std::string_view title = line.data();
  if (title.substr(0, kSignature.size()) != kSignature) throw refusal("this is not a checkpoint");
  if (const std::string_view found = title.substr(kSignature.size()); found != kFormatVersion) {
    throw refusal(
        join("the checkpoint has format ", found, ", and this program reads ", kFormatVersion));
  }
  const auto get = [&](void* data, std::streamsize size) {
    in.read(static_cast<char*>(data), size);
  };
  Sizes sizes{};
  get(sizes.data(), sizeof sizes);
  const auto [rows, columns, rank, iterations] = sizes;
  // In floating point, so that no size can overflow its way past the check.
  const auto real = [](auto size) { return static_cast<double>(size); };
  const double words = 2 + (real(rows) + real(columns)) * real(rank) + 3 * real(iterations);
  if (!in || rank == 0 ||
      real(std::streamoff(in.tellg())) + 8 * words != real(std::filesystem::file_size(path))) {
    throw refusal("the checkpoint is damaged (it has the wrong length)");
  }
  Checkpoint checkpoint;
  checkpoint.factors.W.resize(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(rank));
  checkpoint.factors.H.resize(static_cast<Eigen::Index>(rank), static_cast<Eigen::Index>(columns));
  checkpoint.history.resize(iterations);
  const std::uint64_t hash = for_each_part(checkpoint, get);
  std::uint64_t stored_hash = 0;
  get(&stored_hash, sizeof stored_hash);
  if (!in || hash != stored_hash)
    throw refusal("the checkpoint is damaged (its checksum is wrong)");
  return checkpoint;
}

}  // namespace somnmf::cli
