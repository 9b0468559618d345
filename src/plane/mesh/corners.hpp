// The corners of an exact boundary, which closest points alone would cut off.
#pragma once

#include <vector>

#include "plane/geometry/surface.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// A vertex of the staircase, and where it goes.
struct Foothold {
  Point vertex;
  Point shift{0, 0};
  Point normal{0, 0};  ///< of the surface there, if it has just one
  bool on_surface = false;
  bool is_moved = false;  ///< it is no closest point, but was placed for the sake of a corner
  bool at_corner = false;

  Point target() const { return vertex + shift; }
};

/// Outward, between two consecutive vertices.
inline Point face_normal(const Foothold& start, const Foothold& finish) {
  const Point tangent = finish.vertex - start.vertex;
  return {tangent.y(), -tangent.x()};
}

/// A surface whose normal opposes a face's by more than this is the far side of a thin wall.
inline constexpr double least_alignment = -0.5;

/// For each macro edge, one for each end of its pixel faces. Interior edges have none.
using Footholds = std::vector<std::vector<Foothold>>;

/// Sends one vertex to each corner of the boundary, and spreads its neighbours along the two sides.
/// Where the condition changes at a corner, the vertex of that change is the one.
void reach_corners(const Mesh& mesh, const Surface& surface, Footholds& footholds);

}  // namespace pixvem::plane
