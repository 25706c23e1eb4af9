// Stands in for the formats whose libraries the build did not find.
#include "input/formats.hpp"
#include "input/zip/archive.hpp"

namespace input {

#ifndef SOMNMF_HAS_HDF5
StorePointer open_hdf5(const std::string&, const Request&) {
  fail_without("an HDF5 file, such as .h5ad or 10x .h5", "libhdf5-dev");
}

Annotation read_obs_column(const std::string&, const std::string&, const Expansion&) {
  fail_without("an HDF5 file, such as .h5ad or 10x .h5", "libhdf5-dev");
}

StorePointer open_matlab_hdf5(const std::string&, const Request&) {
  fail_without("a MATLAB file of version 7.3", "libhdf5-dev");
}
#endif

#ifndef SOMNMF_HAS_MATIO
StorePointer open_matlab(const std::string&, const Request&) {
  fail_without("a MATLAB file", "libmatio-dev");
}
#endif

#ifndef SOMNMF_HAS_ZIP
StorePointer open_zip(const std::string&, const Request&) {
  fail_without("a zip archive, such as .npz or .xlsx", "libzip-dev and libexpat1-dev");
}
#elif !defined(SOMNMF_HAS_EXPAT)
StorePointer open_xlsx(Archive&, const Request&) {
  fail_without("an .xlsx workbook", "libexpat1-dev");
}
#endif

}  // namespace input
