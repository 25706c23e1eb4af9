#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <somnmf/encoder.hpp>
#include <stdexcept>
#include <string>

#include "spectrogram.hpp"

/// Takes a stream of samples apart into two sources, whose spectral templates are known. `process`
/// is what an audio callback would run: it allocates nothing, and its work is bounded.
class Separator {
 public:
  Separator(int rate, const Eigen::MatrixXd& first, const Eigen::MatrixXd& second)
      : stft_(rate),
        first_rank_(first.cols()),
        W_(side_by_side(first, second, stft_.bins())),
        encoder_(W_, somnmf::KullbackLeibler{}, few_steps()),
        h_(Eigen::VectorXf::Zero(W_.cols())),
        spectrum_(Eigen::ArrayXcd::Zero(stft_.bins())),
        first_model_(stft_.bins()),
        model_(stft_.bins()),
        input_(Eigen::ArrayXd::Zero(stft_.window().size())),
        output_(input_),
        weight_(input_) {
    // The FFT makes its tables on first use.
    stft_.analyse(input_.data(), spectrum_.data());
    stft_.add_synthesis(spectrum_.data(), output_.data());
  }

  Eigen::Index block() const { return stft_.hop(); }
  /// Samples by which the sources lag behind the mixture.
  Eigen::Index delay() const { return input_.size() - block(); }

  /// Reads `block()` samples of the mixture, and writes as many of each source.
  void process(const double* mixture, double* first, double* second) {
    for (Eigen::ArrayXd* line : {&input_, &output_, &weight_}) {
      std::fill(std::copy(line->begin() + block(), line->end(), line->begin()), line->end(), 0);
    }
    std::copy_n(mixture, block(), input_.end() - block());
    stft_.analyse(input_.data(), spectrum_.data());

    // h is still the last frame's, which is a good start.
    encoder_.encode(spectrum_.abs2().sqrt(), h_);

    // The first source takes its share of every bin, and the second is what remains.
    first_model_.noalias() = W_.leftCols(first_rank_) * h_.head(first_rank_);
    model_.noalias() = W_ * h_;
    spectrum_ *= (first_model_.array() / model_.array().max(1e-30F)).cast<double>();
    stft_.add_synthesis(spectrum_.data(), output_.data());
    weight_ += stft_.window().square();
    for (Eigen::Index i = 0; i < block(); ++i) {
      first[i] = weight_[i] > 0 ? output_[i] / weight_[i] : 0;
      second[i] = input_[i] - first[i];
    }
  }

 private:
  static Eigen::MatrixXf side_by_side(const Eigen::MatrixXd& first, const Eigen::MatrixXd& second,
                                      Eigen::Index bins) {
    if (first.rows() != bins || second.rows() != bins) {
      throw std::invalid_argument("the templates must have " + std::to_string(bins) +
                                  " rows; learn them at the mixture's sample rate");
    }
    Eigen::MatrixXf both(bins, first.cols() + second.cols());
    both << first.cast<float>(), second.cast<float>();
    return both;
  }

  /// From the last frame's result, a few steps come close to the minimum.
  static somnmf::EncoderOptions few_steps() {
    somnmf::EncoderOptions options;
    options.max_iterations = 4;
    return options;
  }

  Stft stft_;
  Eigen::Index first_rank_;
  Eigen::MatrixXf W_;
  somnmf::Encoder<float> encoder_;
  Eigen::VectorXf h_;
  Eigen::ArrayXcd spectrum_;
  Eigen::VectorXf first_model_, model_;
  Eigen::ArrayXd input_, output_, weight_;  ///< The last window of samples, and their overlap-add.
};
