#pragma once

#include <memory>

#include "model/fields.hpp"
#include "volume/geometry/geometry.hpp"
#include "volume/voxel/smooth_samples.hpp"

namespace pixvem::volume {

/// The fields of a load case, given its `solution` without the offset. `can_smooth` says whether
/// they stand to gain from smooth_samples.
std::shared_ptr<const Fields> make_fields(std::shared_ptr<const Geometry> geometry, Model model,
                                          Solution solution, SampledCase of, bool can_smooth);

}  // namespace pixvem::volume
