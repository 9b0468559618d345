#pragma once

#include <array>
#include <vector>

#include "run/fields.hpp"
#include "run/volume/domain.hpp"
#include "volume/field/sampling.hpp"

namespace pixvem::volume {

/// This rank's voxels on the middle plane across each axis: a field's value, or its magnitude.
using FieldSlices = std::array<std::vector<float>, 3>;

FieldSlices take_slices(const VoxelSamples& samples, const std::vector<float>& values, int width);

/// Pictures of the first and the last field on those planes, and of the mesh. All ranks must call
/// this, and the first gets them.
std::vector<RunFigure> draw_slices(const Domain& domain, const Solution& solution,
                                   const std::vector<NamedValues>& layout,
                                   const std::vector<FieldSlices>& slices);

}  // namespace pixvem::volume
