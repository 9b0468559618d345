#pragma once

#include <optional>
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

/// Given the error of each element: those that hold most of it.
std::vector<int> mark_elements(const Vector& errors);

/// The blocks with those of the marked elements split. Nothing if most of their error is on blocks
/// that would become smaller than `smallest`.
std::optional<std::vector<Block>> split_marked(const Mesh& mesh, const std::vector<Block>& blocks,
                                               const std::vector<int>& marked, const Vector& errors,
                                               int smallest);

}  // namespace pixvem::plane
