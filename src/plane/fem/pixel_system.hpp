#pragma once

#include "plane/fem/pixel_space.hpp"

namespace pixvem::plane {

/// The equations of one pixel, as maps of its unknowns u with a 1 appended.
struct PixelSystem {
  Matrix residual;  ///< equals the source's load at the solution
  Matrix flux;      ///< row c b + i: ∫ σ n of component i on the boundary entry b
};

/// Whether the system depends on the pixel's material alone.
bool is_plain_pixel(const PixelSpace& space, const Equation& equation, int element);

PixelSystem pixel_system(const PixelSpace& space, const Equation& equation, int element);

/// (source, v) for each of the pixel's unknowns.
Vector pixel_load(const PixelSpace& space, const Equation& equation, int element);

}  // namespace pixvem::plane
