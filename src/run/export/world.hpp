#pragma once

#include "run/run.hpp"

namespace pixvem {

/// Where the plane of a problem lies in space. A slice of a volume is put halfway through its
/// thickness, where viewers draw the input's.
Placement export_placement(const Run& run);

/// Points in pixel coordinates, as x, y, z.
Matrix world_points(const Placement& placement, const Points& points);

/// Turns scalars, vectors or symmetric tensors (see NamedValues) from the image's axes to the
/// world's: D v, and D T Dᵀ.
Matrix world_components(const Placement& placement, const Matrix& values);

}  // namespace pixvem
