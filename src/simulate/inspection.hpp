// What is looked at in an image, beside the solve.
#pragma once

#include "model/problem.hpp"

namespace pixvem {

/// The periodic axes along which the two ends of the image differ far more than any two layers
/// within it do. All ranks must ask together.
Names mismatched_axes(const Domain& domain, const std::vector<Selection>& selections);

/// That of the image's materials, weighted by their moduli. All ranks must ask together.
Position centre_of_stiffness(const Problem& problem);

/// How the material of some samples hangs together. All ranks must ask together.
struct Joints {
  Joints(const Fields& fields, const GridSamples& samples, int axis);

  double pixels;
  std::int64_t loose_contacts;
  std::array<double, 2> on_ends;  ///< the pixels in the first and the last layer along the axis
};

}  // namespace pixvem
