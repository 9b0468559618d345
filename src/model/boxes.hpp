#pragma once

#include <vector>

#include "model/problem.hpp"

namespace pixvem {

/// A problem on a box of its image, with the materials that occur there.
struct ProblemInBox {
  Problem problem;
  LabelImage voxels;
};

/// Boxes of a side that are spread through the image, on its staircase and with the method and the
/// block that it was `solved` with. Those that are void are left out.
std::vector<ProblemInBox> sample_boxes(const Problem& whole, const Computation& solved, int count,
                                       int side);

}  // namespace pixvem
