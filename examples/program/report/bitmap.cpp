#include "report/bitmap.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "report/html.hpp"

namespace somnmf::cli {
namespace {

constexpr int kShades = 64;

void append_words(std::string& bytes, std::initializer_list<Eigen::Index> words) {
  for (const Eigen::Index word : words) {
    for (int shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(word >> shift);
  }
}

/// From night blue through red to cream, rising in lightness throughout.
void append_palette(std::string& bytes) {
  constexpr std::array<std::array<double, 3>, 5> kBlueGreenRed{
      {{38, 14, 12}, {112, 28, 78}, {104, 56, 186}, {62, 148, 248}, {204, 248, 253}}};
  for (int shade = 0; shade < kShades; ++shade) {
    const double place = 4.0 * shade / (kShades - 1);
    const int below = std::min(static_cast<int>(place), 3);
    for (int channel = 0; channel < 3; ++channel) {
      const double from = kBlueGreenRed[below][channel];
      const double to = kBlueGreenRed[below + 1][channel];
      bytes += static_cast<char>(std::lround(from + (place - below) * (to - from)));
    }
    bytes += '\0';
  }
}

/// BMP, because every browser shows it and it needs no compression library.
std::string bmp_file(const Eigen::MatrixXd& values) {
  const Eigen::Index stride = (values.cols() + 3) / 4 * 4;
  constexpr int kPixelsAt = 54 + 4 * kShades;
  constexpr int kOnePlaneOfBytes = 1 | 8 << 16;
  std::string bytes = "BM";
  append_words(bytes, {kPixelsAt + stride * values.rows(), 0, kPixelsAt});
  append_words(bytes, {40, values.cols(), values.rows(), kOnePlaneOfBytes, 0, 0, 0, 0, kShades, 0});
  append_palette(bytes);
  const double top = values.maxCoeff();
  for (Eigen::Index row = values.rows() - 1; row >= 0; --row) {
    for (const double value : values.row(row)) {
      bytes += static_cast<char>(top > 0 ? std::lround(value / top * (kShades - 1)) : 0);
    }
    bytes.append(stride - values.cols(), '\0');
  }
  return bytes;
}

std::string base64(const std::string& bytes) {
  const char* digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - at);
    std::uint32_t group = 0;
    for (std::size_t k = 0; k < count; ++k) {
      group |= std::uint32_t{static_cast<unsigned char>(bytes[at + k])} << (16 - 8 * k);
    }
    for (std::size_t k = 0; k < 4; ++k) {
      text += k <= count ? digits[group >> (18 - 6 * k) & 63] : '=';
    }
  }
  return text;
}

}  // namespace

Eigen::MatrixXd shrink(const Eigen::MatrixXd& values, Eigen::Index rows, Eigen::Index columns) {
  Eigen::MatrixXd means(std::min(rows, values.rows()), std::min(columns, values.cols()));
  for (Eigen::Index j = 0; j < means.cols(); ++j) {
    const Eigen::Index left = j * values.cols() / means.cols();
    const Eigen::Index width = (j + 1) * values.cols() / means.cols() - left;
    for (Eigen::Index i = 0; i < means.rows(); ++i) {
      const Eigen::Index top = i * values.rows() / means.rows();
      const Eigen::Index height = (i + 1) * values.rows() / means.rows() - top;
      means(i, j) = values.block(top, left, height, width).mean();
    }
  }
  return means;
}

std::string bitmap(const Eigen::MatrixXd& values, const std::string& description) {
  return join("<img alt='", escape(description), "' src='data:image/bmp;base64,",
              base64(bmp_file(values)), "'/>");
}

}  // namespace somnmf::cli
