#pragma once

#include <memory>
#include <span>
#include <vector>

#include "input/problem.hpp"
#include "plane/mesh/mesh.hpp"
#include "run/domain.hpp"

namespace pixvem {

/// The paper's δ refinement: by how much to subdivide the pixels, so that the smallest block keeps
/// δ / H below a constant over k². 1 unless the problem asks for it.
int pixel_subdivision(const Problem& problem);

/// The side of the coarsest blocks, in the domain's pixels.
int choose_block(const Problem& problem, const Domain& domain);

/// Blocks of that side, graded towards the problem's points.
std::vector<Block> lay_blocks(const Problem& problem, const Domain& domain, int block);

/// The mesh, with each boundary face tagged by the first entry that matches it.
std::shared_ptr<const Mesh> mesh_domain(const Problem& problem, const Domain& domain,
                                        std::span<const Block> blocks);

}  // namespace pixvem
