#pragma once

#include <memory>

#include "flow/solver.hpp"
#include "model/fields.hpp"

namespace pixvem::flow {

/// The means over each voxel of a flow along an axis, in physical units: for a viscosity of 1, and
/// a pressure that falls by 1 over the image. With no flow, all is void.
std::shared_ptr<const Fields> make_fields(const Domain& domain, const Cells& cells,
                                          const Flow* flow, int axis);

}  // namespace pixvem::flow
