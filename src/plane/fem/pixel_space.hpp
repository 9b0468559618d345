#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "linear/sparse_matrix.hpp"
#include "model/method.hpp"
#include "plane/fem/pixel_basis.hpp"
#include "plane/mesh/conditions.hpp"
#include "plane/mesh/trace_boundary.hpp"

namespace pixvem::plane {

/// Conforming finite elements on a mesh whose elements are single pixels. With c components, a
/// pixel's unknown c n + i is component i at its node n.
struct PixelSpace {
  PixelSpace(std::shared_ptr<const Mesh> pixels, const Surface* surface, const Equation& equation,
             Method settings, CellShape shape);

  int local_size() const { return components * basis.size(); }
  int perimeter_size() const { return components * basis.perimeter_size(); }

  std::shared_ptr<const Mesh> mesh;
  Method method;
  int components;
  PixelBasis basis;
  Quadrature rule;  ///< on the pixel [0, 1]², with physical weights
  PixelBasis::Values on_rule;
  /// Only those with a Dirichlet condition leave the staircase.
  std::vector<BoundaryCurve> curves;
};

/// The global unknowns, which are those on the pixels' perimeters.
struct Connectivity {
  std::int64_t size;
  std::vector<Unknowns> of_pixel;
};

/// Pixels share nodes through faces only, so nothing flows through a corner.
Connectivity connect_pixels(const PixelSpace& space);

/// Throws an InputError if a connected part is free to shift or to turn.
void require_held_parts(const PixelSpace& space, const Equation& equation);

}  // namespace pixvem::plane
