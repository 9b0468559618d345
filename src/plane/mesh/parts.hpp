#pragma once

#include <span>
#include <vector>

#include "plane/mesh/conditions.hpp"

namespace pixvem::plane {

/// A connected set of elements, laid out in one piece across periodic sides.
struct MeshPart {
  std::vector<int> elements;
  std::vector<Point> offsets{};   ///< what moves each element into that piece
  std::vector<Position> loops{};  ///< where it meets its own periodic copies

  /// Its measure is that of the pixels.
  Part summary(const Mesh& mesh) const;
};

std::vector<MeshPart> connected_parts(const Mesh& mesh);

/// The rigid motions of a part, scaled to be of about the size 1 on it.
class RigidMotions {
 public:
  RigidMotions(const Mesh& mesh, const MeshPart& part, Physics physics);

  /// Component i of each motion, at points of the part's e-th element.
  Matrix operator()(std::size_t e, const Points& points, int i) const;

  /// The combinations of them that no condition resists, one a column.
  Matrix free_combinations(const Equation& equation, std::span<const BoundaryCurve> curves,
                           int order) const;

 private:
  const Mesh& mesh_;
  const MeshPart& part_;
  Matrix coefficients_;
  Point centre_;
  double radius_ = 0;
};

}  // namespace pixvem::plane
