#pragma once

#include <span>
#include <vector>

#include "model/equation.hpp"
#include "model/method.hpp"
#include "plane/geometry/geometry.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// The paper's δ refinement: by how much to subdivide the pixels, so that the smallest block keeps
/// δ / H below a constant over k². 1 unless the method asks for it.
int pixel_subdivision(const Method& method);

/// The side of the coarsest blocks, in the geometry's pixels.
int choose_block(const Method& method, const Geometry& geometry);

/// Blocks of that side, graded towards the method's points.
std::vector<Block> lay_blocks(const Method& method, const Grid& grid, int block);

/// The mesh of some of the geometry's labels, with each boundary face tagged by the first entry
/// that fits it.
std::shared_ptr<const Mesh> mesh_geometry(const Geometry& geometry, const LabelImage& labels,
                                          std::span<const Block> blocks,
                                          std::span<const BoundaryEntry> entries);

}  // namespace pixvem::plane
