// From the axes of an image to those of the space that it lies in.
#pragma once

#include "math/dense.hpp"
#include "model/domain.hpp"

namespace pixvem {

/// The domain's grid for exports. A slice of a volume is put halfway through its thickness, where
/// viewers draw the input's.
ImageGrid world_grid(const Domain& domain);

/// Points in the coordinates of formulas, as x, y, z.
Matrix world_points(const Domain& domain, const Points& points);

/// Turns scalars, vectors or symmetric tensors (see NamedValues): D v, and D T Dᵀ.
Matrix world_components(const Placement& placement, const Matrix& values);

}  // namespace pixvem
