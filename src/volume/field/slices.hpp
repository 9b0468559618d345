#pragma once

#include <vector>

#include "model/fields.hpp"
#include "volume/field/sampling.hpp"

namespace pixvem::volume {

/// The middle planes across z, y and x, the first with the solution's elements. All ranks must ask
/// together.
std::vector<Slice> middle_slices(const Domain& domain, const Model& model, const Solution& solution,
                                 const VoxelSamples& samples);

}  // namespace pixvem::volume
