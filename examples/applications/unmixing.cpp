// Materials from a hyperspectral image. V is bands × pixels. Each column of W is the spectrum of
// one material, and the row of H is its abundance in each pixel.
#include <png.h>

#include <cmath>
#include <cstdio>
#include <filesystem>
#include <somnmf/io/write_csv.hpp>
#include <somnmf/somnmf.hpp>

#include "command_line.hpp"
#include "input/input.hpp"

namespace {

Eigen::MatrixXd read_matrix(const std::string& path) {
  return input::to_dense(input::read<double>(path));
}

Eigen::MatrixXd unit_columns(Eigen::MatrixXd matrix) {
  for (auto column : matrix.colwise()) column.normalize();
  return matrix;
}

Eigen::MatrixXd unit_sums(Eigen::MatrixXd matrix) {
  for (auto column : matrix.colwise()) {
    if (column.sum() > 0) column /= column.sum();
  }
  return matrix;
}

/// The pixels at the corners of the cloud of all pixels.
Eigen::MatrixXd purest_pixels(const Eigen::MatrixXd& image, int materials) {
  // Successive projection favours bright pixels. With one more band that is bright everywhere, it
  // also finds dark materials such as water.
  Eigen::MatrixXd lifted(image.rows() + 1, image.cols());
  lifted.topRows(image.rows()) = image;
  lifted.bottomRows(1).setConstant(image.colwise().norm().mean());

  somnmf::Options options;
  options.start = somnmf::Start::Spa;
  options.max_iterations = 0;
  return somnmf::factorize(lifted, materials, options).W.topRows(image.rows());
}

/// A material varies from place to place, so its pure pixels scatter around its spectrum, and the
/// corner that holds them lies beyond it. Where there are many, their mean is nearer.
Eigen::MatrixXd centred_on_pure_pixels(const Eigen::MatrixXd& image, Eigen::MatrixXd spectra,
                                       const Eigen::MatrixXd& abundances) {
  constexpr double kPure = 0.85;
  constexpr double kMany = 0.2;  // Of the pixels for each material.
  for (Eigen::Index r = 0; r < spectra.cols(); ++r) {
    const Eigen::VectorXd pure = (abundances.row(r).array() >= kPure).cast<double>();
    if (pure.mean() * static_cast<double>(spectra.cols()) < kMany) continue;
    const Eigen::VectorXd light = image.lazyProduct(pure).cwiseMax(0);
    if (light.sum() > 0) spectra.col(r) = light / light.sum();
  }
  return spectra;
}

somnmf::Factors unmix(const Eigen::MatrixXd& image, int materials) {
  // Shade changes a pixel's brightness, not what it is made of. Dividing it out enlarges the noise
  // of dark pixels, so each weighs as much as the light that it caught.
  const Eigen::RowVectorXd brightness = image.colwise().sum().cwiseMax(0);
  const Eigen::MatrixXd V = unit_sums(image);

  // Any spectra whose simplex holds the pixels fit about equally well. Those of real materials span
  // the smallest.
  somnmf::Options options;
  options.min_volume = true;
  options.w0 = unit_sums(purest_pixels(image, materials));
  const auto fit =
      somnmf::factorize(somnmf::weighted(V, brightness.replicate(V.rows(), 1)), materials, options);
  std::printf("loss %.6g after %d iterations (%s)\n", fit.loss, fit.iterations,
              to_string(fit.stop));

  const Eigen::MatrixXd W = centred_on_pure_pixels(image, fit.W, fit.H);
  somnmf::Options mixing;
  mixing.sum_to_one = true;
  const Eigen::MatrixXd H = somnmf::solve_h(V, W, mixing).H;

  // The same mixtures, of spectra at unit length. A black pixel holds nothing.
  const Eigen::MatrixXd amounts = W.colwise().norm().asDiagonal() * H * brightness.asDiagonal();
  return {unit_columns(W), unit_sums(amounts)};
}

/// Black is 0 and white is 1. The pixels come column by column, and PNG wants them row by row.
void write_map(const std::filesystem::path& path, const Eigen::ArrayXd& abundances, int height) {
  const Eigen::Array<png_byte, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> grey =
      (255 * abundances.min(1)).round().cast<png_byte>().reshaped(height, Eigen::AutoSize);
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = grey.cols();
  png.height = grey.rows();
  png.format = PNG_FORMAT_GRAY;
  if (png_image_write_to_file(&png, path.string().c_str(), 0, grey.data(), 0, nullptr) == 0) {
    throw std::runtime_error(path.string() + ": " + png.message);
  }
}

/// Pairs each reference spectrum with a material of its own, the closest pair first.
void print_angles(const Eigen::MatrixXd& spectra, const Eigen::MatrixXd& reference) {
  Eigen::MatrixXd cosines = unit_columns(reference).transpose().lazyProduct(spectra);
  Eigen::VectorXd angles(std::min(cosines.rows(), cosines.cols()));
  for (double& angle : angles) {
    int k = 0, r = 0;
    angle = std::acos(std::min(cosines.maxCoeff(&k, &r), 1.0)) * 180 / std::acos(-1.0);
    std::printf("reference %d, material%d: %.2f degrees\n", k + 1, r + 1, angle);
    cosines.row(k).setConstant(-2);
    cosines.col(r).setConstant(-2);
  }
  std::printf("mean spectral angle: %.2f degrees\n", angles.mean());
}

void find_materials(const Arguments& arguments) {
  const Eigen::MatrixXd image = read_matrix(arguments[0]);
  const int height = positive_integer("HEIGHT", arguments[1]);
  const int materials = positive_integer("MATERIALS", arguments[2]);
  const std::filesystem::path out = arguments[3];
  const Eigen::MatrixXd reference =
      arguments.size() > 4 ? read_matrix(arguments[4]) : Eigen::MatrixXd(image.rows(), 0);
  if (image.cols() % height != 0) {
    throw std::invalid_argument("HEIGHT must divide the " + std::to_string(image.cols()) +
                                " pixels");
  }
  if (reference.rows() != image.rows()) {
    throw std::invalid_argument("REFERENCE must have a row for each of the " +
                                std::to_string(image.rows()) + " bands");
  }
  std::filesystem::create_directories(out);

  const auto [spectra, abundances] = unmix(image, materials);

  std::vector<std::string> names;
  for (int r = 0; r < materials; ++r) {
    names.push_back("material" + std::to_string(r + 1));
    write_map(out / (names[r] + ".png"), abundances.row(r), height);
  }
  somnmf::io::write_csv(out / "spectra.csv", spectra, {}, names);
  somnmf::io::write_csv(out / "abundances.csv", abundances, names);
  if (reference.cols() > 0) print_angles(spectra, reference);
}

}  // namespace

int main(int argc, char** argv) {
  return run(find_materials, argc, argv, 4,
             "unmixing IMAGE HEIGHT MATERIALS OUT_FOLDER [REFERENCE]");
}
