#pragma once

#include <ostream>
#include <vector>

#include "output/output.hpp"

namespace somnmf::cli {

/// Throws if the program was built without HDF5.
void check_h5ad_support();

/// An AnnData object with the factors in obsm and varm, and no X.
void write_h5ad(std::ostream& out, const Settings& settings, const Outcome& outcome,
                const std::vector<ExtraTable>& extras);

/// The most distinctive rows of each component, which have labels and are called `noun`.
void write_top_rows(std::ostream& out, const Outcome& outcome, const char* noun);

/// One band for each component, on the grid of the input.
void write_envi_maps(std::ostream& out, const Settings& settings, const Outcome& outcome);
void write_envi_header(std::ostream& out, const Settings& settings, const Outcome& outcome);

}  // namespace somnmf::cli
