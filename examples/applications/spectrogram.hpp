#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <complex>
#include <unsupported/Eigen/FFT>

/// The short-time Fourier transform and its inverse: Hann windows of about 0.1 s, padded to twice
/// their length, every 0.02 s. At 44.1 kHz that is 4096 samples in 8192, every 882.
class Stft {
 public:
  explicit Stft(int rate) : rate_(rate), hop_(std::max(rate / 50, 1)) {
    const Eigen::Index length = 1 << std::max(std::lround(std::log2(rate / 10.0)), 2L);
    window_ = Eigen::ArrayXd::LinSpaced(length + 1, 0, EIGEN_PI).head(length).sin().square();
    frame_.resize(2 * length);
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  }

  double hertz_per_bin() const { return rate_ / (2.0 * static_cast<double>(window_.size())); }
  double seconds_per_frame() const { return static_cast<double>(hop_) / rate_; }

  Eigen::Index hop() const { return hop_; }
  Eigen::Index bins() const { return window_.size() + 1; }
  const Eigen::ArrayXd& window() const { return window_; }

  /// The spectrum of one window's worth of samples.
  void analyse(const double* samples, std::complex<double>* spectrum) {
    frame_.setZero().head(window_.size()) = window_ * Eigen::ArrayXd::Map(samples, window_.size());
    fft_.fwd(spectrum, frame_.data(), frame_.size());
  }

  /// Adds a spectrum's windowed samples to `sum`.
  void add_synthesis(const std::complex<double>* spectrum, double* sum) {
    fft_.inv(frame_.data(), spectrum, frame_.size());
    Eigen::ArrayXd::Map(sum, window_.size()) += window_ * frame_.head(window_.size());
  }

  /// Bins × frames. Frame t is centred on sample t · hop.
  Eigen::MatrixXcd forward(const Eigen::ArrayXd& signal) {
    const Eigen::Index length = window_.size(), frames = signal.size() / hop_ + 1;
    Eigen::ArrayXd padded = Eigen::ArrayXd::Zero(signal.size() + length);
    padded.segment(length / 2, signal.size()) = signal;
    Eigen::MatrixXcd spectra(length + 1, frames);
    for (Eigen::Index t = 0; t < frames; ++t) analyse(&padded[t * hop_], spectra.col(t).data());
    return spectra;
  }

  /// Overlap-add. It is linear, and undoes `forward` exactly.
  Eigen::ArrayXd inverse(const Eigen::MatrixXcd& spectra, Eigen::Index samples) {
    const Eigen::Index length = window_.size();
    Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(samples + length), weight = sum;
    for (Eigen::Index t = 0; t < spectra.cols(); ++t) {
      add_synthesis(spectra.col(t).data(), &sum[t * hop_]);
      weight.segment(t * hop_, length) += window_.square();
    }
    return (sum / weight).segment(length / 2, samples);
  }

 private:
  int rate_;
  Eigen::Index hop_;
  Eigen::ArrayXd window_;
  Eigen::ArrayXd frame_;
  Eigen::FFT<double> fft_;
};
