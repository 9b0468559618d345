#pragma once

#include <filesystem>
#include <memory>

#include "image/formats/containers/json.hpp"
#include "image/formats/stored_array.hpp"

namespace pixvem::formats {

/// The array whose chunks are in `folder`. `metadata` is its .zarray, or its zarr.json.
std::unique_ptr<StoredArray> open_zarr_array(const std::filesystem::path& folder,
                                             const Json& metadata);

/// Whether the array's type is one of booleans, integers or floats.
bool holds_real_numbers(const Json& metadata);

}  // namespace pixvem::formats
