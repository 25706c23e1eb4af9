#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "somnmf/analysis/entries.hpp"
#include "somnmf/factorize.hpp"
#include "somnmf/solve.hpp"

namespace somnmf {
namespace detail {

/// An image whose hidden entries are filled in, and the steps that find its materials' spectra.
template <class T>
class Scene {
 public:
  using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

  explicit Scene(const analysis::Entries& V)
      : bands_(V.rows),
        pixels_(Matrix::Zero(V.rows + 1, V.columns)),
        weights_(Matrix::Constant(V.rows, V.columns, V.implied_zeros ? 1 : 0)),
        brightness_(V.columns) {
    analysis::Column column;
    for (Index j = 0; j < V.columns; ++j) {
      V.read(j, column);
      for (const auto& [i, value, weight] : column) {
        pixels_(i, j) = weight > 0 ? static_cast<T>(value) : 0;
        weights_(i, j) = static_cast<T>(weight);
      }
    }
    fill_hidden_entries();
    for (Index j = 0; j < V.columns; ++j) {
      if (image().col(j).isZero(0)) black_.push_back(j);
      // A pixel that is mostly noise has no spectrum to speak of.
      if (2 * image().col(j).sum() <= image().col(j).cwiseAbs().sum()) image().col(j).setZero();
      brightness_[j] = image().col(j).template cast<double>().sum();
    }
  }

  const std::vector<Index>& black_pixels() const { return black_; }

  /// The pixels at the corners of the cloud of all pixels, each with a sum of one.
  Eigen::MatrixXd purest_pixels(int materials, const Options& options) {
    // Successive projection favours bright pixels. With one more band that is bright everywhere, it
    // also finds dark materials such as water.
    double lift = 0;
    for (const auto& pixel : pixels_.colwise()) lift += pixel.template cast<double>().norm();
    lift /= std::max(static_cast<double>((brightness_.array() > 0).count()), 1.0);
    for (Index j = 0; j < pixels_.cols(); ++j) {
      pixels_(bands_, j) = static_cast<T>(brightness_[j] > 0 ? lift : 0);
    }
    Options picking;
    picking.start = Start::Spa;
    picking.max_iterations = 0;
    picking.threads = options.threads;
    picking.instruction_set = options.instruction_set;
    Eigen::MatrixXd picked =
        factorize(pixels_, materials, picking).W.topRows(bands_).template cast<double>();
    for (auto spectrum : picked.colwise()) {
      if (spectrum.sum() > 0) spectrum /= spectrum.sum();
    }
    return picked;
  }

  /// Any spectra whose simplex holds the pixels fit about equally well. Those of real materials
  /// span the smallest. Call it once.
  template <class Loss>
  Result<T> smallest_simplex(int materials, const Loss& loss, Options options) {
    options.w0 = purest_pixels(materials, options);
    options.min_volume = true;
    options.missing = Missing::None;
    // Shade changes a pixel's brightness, not what it is made of. Dividing it out enlarges the
    // noise of dark pixels, so each weighs as much as the light that it caught.
    const double brightest = brightness_.maxCoeff();
    for (Index j = 0; j < pixels_.cols() && brightest > 0; ++j) {
      if (brightness_[j] > 0) image().col(j) /= static_cast<T>(brightness_[j]);
      weights_.col(j) *= static_cast<T>(brightness_[j] / brightest);
    }
    options.robust_scale.reset();
    return factorize(weighted(image(), weights_), materials, loss, options);
  }

  /// A material varies from place to place, so its pure pixels scatter around its spectrum, and the
  /// corner that holds them lies beyond it. Where there are many, their mean is nearer.
  void centre_on_pure_pixels(Result<T>& fit) {
    constexpr double kPure = 0.85;
    constexpr double kMany = 0.2;  // Of the pixels for each material.
    const auto lit = static_cast<double>((brightness_.array() > 0).count());
    for (Index r = 0; r < fit.W.cols(); ++r) {
      Eigen::VectorXd light = Eigen::VectorXd::Zero(bands_);
      double pure = 0;
      for (Index j = 0; j < pixels_.cols(); ++j) {
        if (fit.H(r, j) < kPure || !(brightness_[j] > 0)) continue;
        light += brightness_[j] * image().col(j).template cast<double>();
        ++pure;
      }
      if (pure == 0 || pure * static_cast<double>(fit.W.cols()) < kMany * lit) continue;
      fit.W.col(r) = (light.cwiseMax(0) / light.sum()).template cast<T>();
    }
  }

 private:
  auto image() { return pixels_.topRows(bands_); }

  /// With the mean spectrum, at the brightness of the rest of the pixel.
  void fill_hidden_entries() {
    if (weights_.minCoeff() > 0) return;
    Eigen::VectorXd mean(bands_);
    for (Index i = 0; i < bands_; ++i) {
      const auto seen = static_cast<double>((weights_.row(i).array() > 0).count());
      mean[i] = std::max(image().row(i).template cast<double>().sum() / std::max(seen, 1.0), 0.0);
    }
    for (Index j = 0; j < pixels_.cols(); ++j) {
      const double usual = (weights_.col(j).array() > 0).select(mean, 0).sum();
      const double scale = usual > 0 ? image().col(j).template cast<double>().sum() / usual : 0;
      for (Index i = 0; i < bands_; ++i) {
        if (weights_(i, j) == 0) pixels_(i, j) = static_cast<T>(scale * mean[i]);
      }
    }
  }

  Index bands_;
  Matrix pixels_;  ///< With a spare band.
  Matrix weights_;
  Eigen::VectorXd brightness_;
  std::vector<Index> black_;
};

inline void check_unmixing(const Options& options) {
  const auto [l1_w, l2_w] = options.penalty_w;
  const auto [l1_h, l2_h] = options.penalty_h;
  const Index given =
      options.w0.size() + options.h0.size() + options.known_w.size() + options.known_h.size();
  if (given > 0 || options.start != Start::Auto || l1_w + l2_w + l1_h + l2_h != 0 ||
      options.target_loss) {
    refuse(
        {"unmix makes its own start and rescales V, so it takes no start, known entries, L1 or L2 "
         "penalty or target_loss; min_volume does"});
  }
}

}  // namespace detail

/// Finds the materials in a hyperspectral image, whose bands are V's rows and whose pixels may be
/// lit unevenly. W has their spectra, at unit length, and H their amounts; see `abundances`.
///
/// The result's loss and history are those of the last step, which fits H to V and the spectra.
template <class Matrix, class Loss>
Result<typename Matrix::Scalar> unmix(const Matrix& V, int materials, const Loss& loss,
                                      const Options& options = {}) {
  using T = typename Matrix::Scalar;
  const auto began = detail::Clock::now();
  detail::check_unmixing(options);
  Options on_v = options;
  on_v.min_volume = on_v.sum_to_one = false;
  on_v.callback = nullptr;
  on_v.interrupted = nullptr;
  on_v.time_limit.reset();
  // This names a bad entry as the caller knows it.
  Options checking = on_v;
  checking.max_iterations = 0;
  checking.start = Start::Random;
  checking.robust = false;
  factorize(V, materials, loss, checking);

  Result<T> simplex;
  std::vector<Eigen::Index> black;
  {
    detail::Scene<T> scene(detail::analysis::entries_of(V, options.missing));
    if (!options.set_h && options.terms_h.empty()) black = scene.black_pixels();
    simplex = scene.smallest_simplex(materials, loss, options);
    // A mean of pixels would not keep to what is asked of the spectra.
    if (!options.set_w && options.terms_w.empty()) scene.centre_on_pure_pixels(simplex);
  }
  for (auto spectrum : simplex.W.colwise()) spectrum.normalize();

  on_v.terms_w.clear();
  on_v.max_iterations = Options().max_iterations;
  on_v.tolerance.reset();
  Result<T> fit = solve_h(V, simplex.W, loss, on_v);
  // They may rest on the floor, which would pass for an even mixture.
  for (const Eigen::Index j : black) fit.H.col(j).setZero();
  if (simplex.stop != Stop::Converged) {
    fit.stop = simplex.stop;
    fit.kkt_residual = simplex.kkt_residual;
    fit.criterion.clear();
  }
  fit.start = "spa";
  fit.seconds = std::chrono::duration<double>(detail::Clock::now() - began).count();
  return fit;
}

template <class Matrix>
Result<typename Matrix::Scalar> unmix(const Matrix& V, int materials, const Options& options = {}) {
  return unmix(V, materials, Frobenius{}, options);
}

/// Each column of H as fractions that sum to one. A black pixel holds nothing.
template <class Scalar>
auto abundances(const Result<Scalar>& fit) {
  auto fractions = fit.H;
  for (auto pixel : fractions.colwise()) {
    if (pixel.sum() > 0) pixel /= pixel.sum();
  }
  return fractions;
}

}  // namespace somnmf
