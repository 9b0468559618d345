#pragma once

#include <string_view>

#include "image/formats/formats.hpp"

/// The formats that may hold several arrays. `dataset` names one, and may be empty.
namespace pixvem::formats {

using ContainerOpener = std::unique_ptr<Source> (*)(const Path&, std::string_view dataset);

/// Its signature may follow a block of any size that is a power of 2.
bool is_hdf5(const Path& path);
bool is_zarr(const Path& folder);

std::unique_ptr<Source> open_amira(const Path& path, std::string_view dataset);
/// Also netCDF-4, MATLAB 7.3 and DREAM.3D.
std::unique_ptr<Source> open_hdf5(const Path& path, std::string_view dataset);
std::unique_ptr<Source> open_matlab(const Path& path, std::string_view dataset);
std::unique_ptr<Source> open_netcdf(const Path& path, std::string_view dataset);
std::unique_ptr<Source> open_npz(const Path& path, std::string_view dataset);
std::unique_ptr<Source> open_vti(const Path& path, std::string_view dataset);
std::unique_ptr<Source> open_zarr(const Path& folder, std::string_view dataset);

/// Throws unless a classic file holds all that its header claims. The library does not look: it
/// crashes on a false count, and reads zeros past the end of the file.
void require_sound_netcdf(const Path& path);

/// MATLAB's rows are y and run fastest, and its columns are x.
std::vector<std::string> matlab_axis_names(std::size_t rank);
/// An RGB picture is stored just as a volume of three pages is.
void warn_of_matlab_colours(Header& header);

}  // namespace pixvem::formats
