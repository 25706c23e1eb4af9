// Materials from a hyperspectral image. V is bands × pixels. Each column of W is the spectrum of
// one material, and the row of H is its abundance in each pixel.
#include <png.h>

#include <cmath>
#include <cstdio>
#include <filesystem>
#include <somnmf/io/write_csv.hpp>
#include <somnmf/somnmf.hpp>
#include <somnmf/unmix.hpp>

#include "command_line.hpp"
#include "input/input.hpp"

namespace {

Eigen::MatrixXd read_matrix(const std::string& path) {
  return input::to_dense(input::read<double>(path));
}

/// Black is 0 and white is 1. The pixels come column by column, and PNG wants them row by row.
void write_map(const std::filesystem::path& path, const Eigen::ArrayXd& abundances, int height) {
  const Eigen::Array<png_byte, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> grey =
      (255 * abundances.min(1.0)).round().cast<png_byte>().reshaped(height, Eigen::AutoSize);
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = grey.cols();
  png.height = grey.rows();
  png.format = PNG_FORMAT_GRAY;
  if (png_image_write_to_file(&png, path.string().c_str(), 0, grey.data(), 0, nullptr) == 0) {
    throw std::runtime_error(path.string() + ": " + png.message);
  }
}

/// Pairs each reference spectrum with a material of its own.
void print_angles(const Eigen::MatrixXd& spectra, const Eigen::MatrixXd& reference) {
  double total = 0;
  int material = 0, pairs = 0;
  for (const somnmf::Match& match : somnmf::match_components(spectra, reference)) {
    ++material;
    if (match.reference < 0) continue;
    const double angle = std::acos(std::min(match.cosine, 1.0)) * 180 / std::acos(-1.0);
    std::printf("reference %d, material%d: %.2f degrees\n", match.reference + 1, material, angle);
    total += angle;
    ++pairs;
  }
  std::printf("mean spectral angle: %.2f degrees\n", total / pairs);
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

  const auto fit = somnmf::unmix(image, materials);
  const Eigen::MatrixXd abundances = somnmf::abundances(fit);
  std::printf("loss %.6g (%s)\n", fit.loss, to_string(fit.stop));

  std::vector<std::string> names;
  for (int r = 0; r < materials; ++r) {
    names.push_back("material" + std::to_string(r + 1));
    write_map(out / (names[r] + ".png"), abundances.row(r), height);
  }
  somnmf::io::write_csv(out / "spectra.csv", fit.W, {}, names);
  somnmf::io::write_csv(out / "abundances.csv", abundances, names);
  if (reference.cols() > 0) print_angles(fit.W, reference);
}

}  // namespace

int main(int argc, char** argv) {
  return run(find_materials, argc, argv, 4,
             "unmixing IMAGE HEIGHT MATERIALS OUT_FOLDER [REFERENCE]");
}
