#pragma once

#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// Gives a mesh that has only its grid and elements its macro edges, vertices and sides.
void add_skeleton(Mesh& mesh, const LabelImage& labels, const FaceTagger& tagger);

}  // namespace pixvem::plane
