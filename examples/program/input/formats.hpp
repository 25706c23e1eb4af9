#pragma once

#include <istream>
#include <optional>
#include <string>

#include "input/annotation.hpp"
#include "input/store.hpp"

// One function for each format. The caller puts the file's name before any failure.
namespace input {

/// Any file or folder, or "-". The format is told from the contents.
StorePointer open_store(const std::string& path, Request request);

/// Delimited text, Matrix Market or .npy, any of them gzipped; or else a container.
StorePointer open_file(const std::string& path, const Request& request);

StorePointer open_tenx_folder(const std::string& folder, const Request& request);
StorePointer open_hdf5(const std::string& path, const Request& request);
StorePointer open_matlab(const std::string& path, const Request& request);
StorePointer open_matlab_hdf5(const std::string& path, const Request& request);
StorePointer open_zip(const std::string& path, const Request& request);

Annotation read_obs_column(const std::string& path, const std::string& column,
                           const Expansion& expansion);

/// The ENVI header that this file is, or that describes it.
std::optional<std::string> find_envi_header(const std::string& path);
StorePointer open_envi(const std::string& path, const std::string& header, const Request& request);

/// Holds one NumPy array of up to three dimensions, which must end the stream.
StorePointer hold_array(std::istream& in, const Request& request);
StorePointer hold_text(std::istream& in, const Request& request);
StorePointer hold_octave_text(std::istream& in, const Request& request);

}  // namespace input
