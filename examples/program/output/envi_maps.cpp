#include <algorithm>
#include <somnmf/io/detail/bytes.hpp>
#include <somnmf/unmix.hpp>
#include <utility>

#include "output/writers.hpp"

namespace somnmf::cli {
namespace {

/// Stands where the input had no data. An abundance is never negative.
constexpr int kNoAbundance = -9999;

template <class Scalar>
void write_bands(std::ostream& out, const Settings& settings, const Result<double>& fit) {
  const std::vector<bool>& empty = settings.origin.empty_pixels;
  const bool of_rows = settings.reading.transpose;
  std::vector<Scalar> band(of_rows ? fit.W.rows() : fit.H.cols());
  for (Eigen::Index r = 0; r < fit.W.cols(); ++r) {
    for (std::size_t pixel = 0; pixel < band.size(); ++pixel) {
      const auto k = static_cast<Eigen::Index>(pixel);
      band[pixel] = static_cast<Scalar>(!empty.empty() && empty[pixel] ? kNoAbundance
                                        : of_rows                      ? fit.W(k, r)
                                                                       : fit.H(r, k));
    }
    out.write(reinterpret_cast<const char*>(band.data()),
              static_cast<std::streamsize>(band.size() * sizeof(Scalar)));
  }
}

}  // namespace

void write_envi_maps(std::ostream& out, const Settings& settings, const Outcome& outcome) {
  const auto write = settings.single_precision ? write_bands<float> : write_bands<double>;
  if (!settings.unmix) return write(out, settings, outcome.fit);
  Result<double> fractions = outcome.fit;
  fractions.H = abundances(outcome.fit);
  write(out, settings, fractions);
}

void write_envi_header(std::ostream& out, const Settings& settings, const Outcome& outcome) {
  const input::Origin& origin = settings.origin;
  out << "ENVI\ndescription = {Abundances from somnmf}\nfile type = ENVI Standard\n"
      << "samples = " << origin.image_width << "\nlines = " << origin.image_height
      << "\nbands = " << outcome.fit.W.cols() << "\nheader offset = 0\ninterleave = bsq\n"
      << "data type = " << (settings.single_precision ? 4 : 5)
      << "\nbyte order = " << (io::detail::is_little_endian() ? 0 : 1) << '\n'
      << origin.georeference;
  if (origin.has_gaps) out << "data ignore value = " << kNoAbundance << '\n';
  const char* separator = "band names = {";
  for (std::string name : outcome.component_names) {
    // The format has no way to quote.
    std::replace_if(
        name.begin(), name.end(),
        [](unsigned char c) { return c < ' ' || c == ',' || c == '{' || c == '}'; }, ' ');
    out << std::exchange(separator, ", ") << name;
  }
  out << "}\n";
}

}  // namespace somnmf::cli
