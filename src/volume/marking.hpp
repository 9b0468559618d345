// Which blocks to split, and how.
#pragma once

#include <functional>
#include <vector>

#include "volume/field/solution.hpp"

namespace pixvem::volume {

struct Marks {
  std::vector<Index> pieces;  ///< for each block, along each axis
  double share = 0;           ///< of the error, that the blocks to be split have
  double spread = 0;          ///< their share of the elements
  bool is_held_back = false;  ///< whether the limit on growth left some out
};

struct MarkingAim {
  double share;        ///< of the error
  double most_growth;  ///< of the number of elements
  int finest;          ///< blocks are no smaller than a voxel over this
};

/// Marks blocks, largest error first, until they have a share of the error or the mesh would grow
/// too much. Blocks with about the same error are marked together, so that neither the ranks nor
/// rounding break a symmetry. All ranks must call it.
Marks mark_blocks(const Body& body, const Solved& solved, int dimension,
                  const std::function<double(const Doubts&)>& error_of, const MarkingAim& aim);

}  // namespace pixvem::volume
