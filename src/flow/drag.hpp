#pragma once

#include "flow/cells.hpp"

namespace pixvem::flow {

/// The weight of the links between neighbouring faces along an axis, in a cell of some kind: 1 / h²
/// for cells whose shortest side is 1. Faces on an end have half a cell, and half the links across.
Quad link_weights(const Box& box, Cells::Kind kind, int axis);

/// For each open face, what its walls add to the diagonal of the viscous operator, beyond the links
/// to closed faces at rest in the place of its missing neighbours. All ranks must call together.
Quads wall_drag(const Cells& cells, const Levels& levels);

}  // namespace pixvem::flow
