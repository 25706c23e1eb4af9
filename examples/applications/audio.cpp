// Notes from a recording. V is its amplitude spectrogram, bins × frames. Each column of W is the
// spectrum of one note, its template, and the row of H says when that note sounds. With the
// templates of two sources known, `audio separate` takes their mixture apart as it streams by.
#include <chrono>
#include <cstdio>
#include <filesystem>
#include <numeric>
#include <somnmf/io/write_csv.hpp>
#include <somnmf/somnmf.hpp>

#include "command_line.hpp"
#include "input/input.hpp"
#include "separator.hpp"
#include "sound_file.hpp"
#include "spectrogram.hpp"

namespace {

/// The piano key whose harmonics carry most of a template. Higher harmonics count for less, or the
/// key an octave below, which has them all, would do as well.
std::string pitch_of(const Eigen::VectorXd& spectrum, double hertz_per_bin) {
  int best_key = 21;
  double best_score = 0;
  for (int key = 21; key <= 108; ++key) {
    const double fundamental = 440 * std::exp2((key - 69) / 12.0) / hertz_per_bin;
    double score = 0;
    for (int harmonic = 1; harmonic <= 8; ++harmonic) {
      const long bin = std::lround(harmonic * fundamental);
      if (bin < spectrum.size()) score += spectrum[bin] / std::sqrt(harmonic);
    }
    if (score > best_score) {
      best_score = score;
      best_key = key;
    }
  }
  const char* names[] = {"C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"};
  return names[best_key % 12] + std::to_string(best_key / 12 - 1);
}

/// Labels for an axis of `count` evenly spaced points.
std::vector<std::string> axis(Eigen::Index count, double spacing, const char* unit) {
  std::vector<std::string> labels;
  for (int i = 0; i < count; ++i) labels.push_back(std::to_string(i * spacing) + unit);
  return labels;
}

void find_notes(const Arguments& arguments) {
  const Sound sound = read_sound(arguments[0]);
  const int rank = positive_integer("RANK", arguments[1]);
  const std::filesystem::path out = arguments[2];

  Stft stft(sound.rate);
  const Eigen::MatrixXcd spectra = stft.forward(sound.samples);
  const Eigen::MatrixXd V = spectra.cwiseAbs();

  // Known templates are the first columns of W, and stay as they are. The others are learnt.
  somnmf::Options options;
  if (arguments.size() > 3) {
    options.w0 = input::to_dense(input::read<double>(arguments[3]));
    options.fixed_w.resize(options.w0.cols());
    std::iota(options.fixed_w.begin(), options.fixed_w.end(), 0);
  }
  std::filesystem::create_directories(out);

  // Unlike Frobenius, Kullback-Leibler does not let the loud partials drown the quiet ones.
  auto fit = somnmf::factorize(V, rank, somnmf::KullbackLeibler{}, options);
  std::printf("loss %.6g after %d iterations (%s)\n", fit.loss, fit.iterations,
              to_string(fit.stop));
  somnmf::normalize_components(fit, options);
  somnmf::order_components(fit, options);
  const auto shares = somnmf::explained_shares(fit);

  // Each component takes its share of every bin of the complex spectrogram, phase included. The
  // shares add up to 1 (`tiny` sees to that where the model is zero), so the parts add up to the
  // recording.
  const double tiny = 1e-100;
  const Eigen::ArrayXXd model = fit.W.lazyProduct(fit.H).array() + rank * tiny;
  Eigen::ArrayXd remainder = sound.samples;
  std::vector<std::string> names;
  for (int r = 0; r < rank; ++r) {
    const Eigen::ArrayXXd mask = (fit.W.col(r).lazyProduct(fit.H.row(r)).array() + tiny) / model;
    const Sound part{stft.inverse(spectra.array() * mask, sound.samples.size()), sound.rate};
    remainder -= part.samples;

    names.push_back("part" + std::to_string(r + 1));
    write_wav(out / (names[r] + ".wav"), part);
    std::printf("%s: %s, %.1f%% of the spectrogram\n", names[r].c_str(),
                pitch_of(fit.W.col(r), stft.hertz_per_bin()).c_str(), 100 * shares[r]);
  }
  std::printf("the parts sum to the input within %.1e\n", remainder.abs().maxCoeff());

  somnmf::io::write_csv(out / "templates.csv", fit.W, axis(V.rows(), stft.hertz_per_bin(), " Hz"),
                        names);
  somnmf::io::write_csv(out / "activations.csv", fit.H, names,
                        axis(V.cols(), stft.seconds_per_frame(), " s"));
}

/// Plays the audio device's part: it hands the separator one block of samples after another.
void separate(const Arguments& arguments) {
  const Sound mixture = read_sound(arguments[1]);
  Separator separator(mixture.rate, input::to_dense(input::read<double>(arguments[2])),
                      input::to_dense(input::read<double>(arguments[3])));
  const std::filesystem::path out = arguments[4];

  // Silence at the end flushes out what the separator still holds.
  const Eigen::Index block = separator.block(), samples = mixture.samples.size();
  const Eigen::Index blocks = (samples + separator.delay()) / block + 1;
  Eigen::ArrayXd stream = Eigen::ArrayXd::Zero(blocks * block), first = stream, second = stream;
  stream.head(samples) = mixture.samples;
  std::chrono::duration<double, std::milli> slowest{};
  for (Eigen::Index at = 0; at < stream.size(); at += block) {
    const auto began = std::chrono::steady_clock::now();
    separator.process(&stream[at], &first[at], &second[at]);
    slowest = std::max<decltype(slowest)>(slowest, std::chrono::steady_clock::now() - began);
  }

  std::filesystem::create_directories(out);
  write_wav(out / "source1.wav", {first.segment(separator.delay(), samples), mixture.rate});
  write_wav(out / "source2.wav", {second.segment(separator.delay(), samples), mixture.rate});
  std::printf("%ld blocks of %.0f ms; the slowest took %.2f ms\n", static_cast<long>(blocks),
              1000.0 * static_cast<double>(block) / mixture.rate, slowest.count());
}

}  // namespace

int main(int argc, char** argv) {
  const char* const usage =
      "audio RECORDING RANK OUT_FOLDER [FIXED_TEMPLATES]\n"
      "       audio separate MIXTURE TEMPLATES_1 TEMPLATES_2 OUT_FOLDER";
  if (argc == 6 && std::string(argv[1]) == "separate") return run(separate, argc, argv, 5, usage);
  return run(find_notes, argc, argv, 3, usage);
}
