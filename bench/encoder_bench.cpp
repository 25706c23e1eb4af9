// One frame after another under KL, in float: the encoder beside 300 multiplicative steps in plain
// Eigen, both on AVX2 and both starting from their own last result. The frames are simulated,
// unless SOMNMF_FRAMES names a folder with W.npy and V.npy.

#include <benchmark/benchmark.h>

#include <chrono>
#include <cstdlib>
#include <fstream>
#include <random>
#include <somnmf/encoder.hpp>
#include <somnmf/io/read_npy.hpp>

#include "encoder_eigen.hpp"

namespace {

using Matrix = Eigen::MatrixXf;
using Encode = std::function<void(const float*, float*)>;

struct Frames {
  Matrix W, V;
};

/// Forty notes, which are struck at random and decay. Each bin is off by about a third.
Frames simulated_frames() {
  std::mt19937 engine(1);
  const auto uniform = [&] { return static_cast<float>(engine() % 1000000) * 1e-6F; };
  Frames frames{Matrix(513, 40), Matrix(513, 200)};
  const Eigen::ArrayXf bins = Eigen::ArrayXf::LinSpaced(513, 0, 512);
  for (int note = 0; note < 40; ++note) {
    const float pitch = 6 * std::exp2(static_cast<float>(note) / 12);
    Eigen::ArrayXf spectrum = 0.01F / (1 + bins / 50);
    for (float k = 1; k * pitch < 512; ++k) {
      spectrum += uniform() / k / (1 + (bins - k * pitch).square()).square();
    }
    frames.W.col(note) = spectrum / spectrum.sum();
  }
  Eigen::VectorXf h = Eigen::VectorXf::Constant(40, 0.1F);
  for (auto v : frames.V.colwise()) {
    for (float& level : h) level = uniform() < 0.02F ? uniform() : 0.85F * level;
    v = frames.W.lazyProduct(h);
    for (float& bin : v) bin *= 0.4F + 1.2F * uniform();
  }
  return frames;
}

const Frames& frames() {
  static const Frames kept = [] {
    const char* const folder = std::getenv("SOMNMF_FRAMES");
    if (!folder) return simulated_frames();
    const auto read = [&](const char* name) -> Matrix {
      std::ifstream file(std::string(folder) + "/" + name, std::ios::binary);
      return std::get<somnmf::io::Dense<float>>(somnmf::io::read_npy<float>(file).values);
    };
    return Frames{read("W.npy"), read("V.npy")};
  }();
  return kept;
}

/// Encodes all frames in order, and lowers `seconds` to each one's time.
Matrix run(const Encode& encode, Eigen::ArrayXd& seconds) {
  const auto& [W, V] = frames();
  const somnmf::detail::FlushDenormals flush;
  Matrix H(W.cols(), V.cols());
  Eigen::VectorXf h = Eigen::VectorXf::Ones(W.cols());
  for (Eigen::Index t = 0; t < V.cols(); ++t) {
    const auto began = std::chrono::steady_clock::now();
    encode(V.col(t).data(), h.data());
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
    seconds[t] = std::min(seconds[t], took.count());
    H.col(t) = h;
  }
  return H;
}

double loss_of(const Encode& encode) {
  Eigen::ArrayXd seconds = Eigen::ArrayXd::Zero(frames().V.cols());
  const Eigen::ArrayXXd y = frames().W.lazyProduct(run(encode, seconds)).cast<double>();
  const Eigen::ArrayXXd v = frames().V.cast<double>();
  return (v * (v.max(1e-300) / y).log() - v + y).sum();
}

/// An entry that has decayed needs many steps to come back, so each start is raised to this share
/// of its mean.
Encode multiplicative(float floor) {
  const Matrix& W = frames().W;
  return [=, steps = plain_mu(W.data(), W.rows(), W.cols(), 300)](const float* v, float* start) {
    auto h = Eigen::VectorXf::Map(start, W.cols());
    h = h.cwiseMax(floor * h.mean() + 1e-30F);
    steps(v, start);
  };
}

Encode encoder(int max_iterations) {
  somnmf::EncoderOptions options;
  options.max_iterations = max_iterations;
  if (is_supported(somnmf::InstructionSet::Avx2)) {
    options.instruction_set = somnmf::InstructionSet::Avx2;
  }
  const auto shared =
      std::make_shared<somnmf::Encoder<float>>(frames().W, somnmf::KullbackLeibler{}, options);
  return [shared](const float* v, float* h) {
    shared->encode(Eigen::VectorXf::Map(v, shared->rows()),
                   Eigen::VectorXf::Map(h, shared->rank()));
  };
}

/// A frame's time is its least over the repetitions, which leaves out the machine's other work.
void measure(benchmark::State& state, const Encode& encode) {
  Eigen::ArrayXd seconds = Eigen::ArrayXd::Ones(frames().V.cols());
  while (state.KeepRunningBatch(seconds.size())) benchmark::DoNotOptimize(run(encode, seconds));
  state.counters["slowest_frame"] = seconds.maxCoeff();
  state.counters["excess_loss"] = loss_of(encode) / loss_of(encoder(100)) - 1;
}

void mu_300_steps(benchmark::State& state, float floor) {
  measure(state, multiplicative(floor));
}

/// With the fewest iterations that reach the rival's loss over all frames.
void encoder_to_its_loss(benchmark::State& state, float floor) {
  const double target = loss_of(multiplicative(floor));
  int iterations = 1;
  while (loss_of(encoder(iterations)) > target) {
    if (++iterations > 100) return state.SkipWithError("the encoder does not reach that loss");
  }
  state.counters["max_iterations"] = iterations;
  measure(state, encoder(iterations));
}

void encoder_converged(benchmark::State& state) {
  measure(state, encoder(somnmf::EncoderOptions().max_iterations));
}

BENCHMARK_CAPTURE(mu_300_steps, plain, 1e-12F)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(encoder_to_its_loss, plain, 1e-12F)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(mu_300_steps, raised, 1e-3F)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(encoder_to_its_loss, raised, 1e-3F)->Unit(benchmark::kMicrosecond);
BENCHMARK(encoder_converged)->Unit(benchmark::kMicrosecond);

}  // namespace
