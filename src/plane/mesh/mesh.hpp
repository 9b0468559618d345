#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "base/none.hpp"
#include "image/image.hpp"
#include "math/quadrature.hpp"
#include "plane/geometry/grid.hpp"
#include "plane/mesh/blocks.hpp"
#include "plane/mesh/rectangle.hpp"

namespace pixvem::plane {

inline Point to_point(const GridPoint& point) {
  return {point[0], point[1]};
}

/// A pixel face on the boundary, as the mesher shows it to its caller.
struct BoundaryFace {
  Point midpoint;
  Point normal;  ///< outward
  Label inside;
  /// The void pixel behind the face. On the image's border it lies outside the image.
  GridPoint neighbour;
  bool on_border;
};

/// What the caller says of a face. Faces with different tags never share a macro edge.
struct FaceTag {
  int condition = none;
  bool curved = false;  ///< the staircase stands for a smooth surface here

  bool operator==(const FaceTag&) const = default;
};

struct FaceTagger {
  std::function<FaceTag(const BoundaryFace&)> boundary = [](const BoundaryFace&) {
    return FaceTag{};
  };
  bool curved_interfaces = false;
};

/// A maximal connected piece of the contact between two elements, or between one and the void.
struct MacroEdge {
  enum class Kind { interior, interface, boundary };

  Kind kind;
  FaceTag tag;
  /// The ends of its straight edges, in order. Along the tangent t, the normal (t_y, −t_x) points
  /// from elements[0] to elements[1], which is `none` on the boundary.
  std::vector<GridPoint> corners;
  std::array<int, 2> elements;
  /// Across a periodic side, elements[1] sees the edge at corners + period.
  GridPoint period{0, 0};
  /// vertices[side][end]: the two ends as each element sees them.
  std::array<std::array<int, 2>, 2> vertices{{{none, none}, {none, none}}};
};

/// An end of macro edges. Only pixels of one material that are joined by faces around a grid point
/// share a vertex there, so that nothing flows through a corner.
struct Vertex {
  GridPoint position;
  int junction;         ///< the same for all vertices at one grid point
  bool shared = false;  ///< it ends an interior edge
  /// The two boundary or interface edges that meet here, if any.
  std::array<int, 2> outer_edges{none, none};
};

/// A macro edge as one of its two elements sees it.
struct Side {
  int edge;
  int index;  ///< into MacroEdge::elements

  double orientation() const { return index == 0 ? 1 : -1; }
};

/// A face-connected set of pixels of one material.
struct Element {
  Label label;
  int block;  ///< the block that most of it came from
  int size;   ///< H, in pixels
  Rectangle bounds;
  std::vector<Rectangle> rectangles;
  std::vector<Side> sides;  ///< in an order that depends on the element's shape alone

  std::int64_t area() const {
    std::int64_t pixels = 0;
    for (const Rectangle& rectangle : rectangles) {
      pixels += rectangle.area();
    }
    return pixels;
  }

  /// An element's polynomials take coordinates relative to this, so that equal shapes share them.
  Point corner() const { return to_point(bounds.low); }
  Points relative(const Points& points) const { return points.rowwise() - corner().transpose(); }
  Points absolute(const Points& points) const { return points.rowwise() + corner().transpose(); }
};

struct Mesh {
  Grid grid;
  std::vector<Element> elements;
  std::vector<MacroEdge> edges;
  std::vector<Vertex> vertices;
  int junction_count = 0;

  /// What to add to an edge's corners to have them in the coordinates of one side.
  Point offset(Side side) const { return side.index * to_point(edges[side.edge].period); }

  LabelPair labels(const MacroEdge& edge) const {
    const auto [inside, outside] = edge.elements;
    return {elements[inside].label, outside == none ? void_label : elements[outside].label};
  }

  bool is_interior(Side side) const { return edges[side.edge].kind == MacroEdge::Kind::interior; }
};

/// Any labels will do: holes, many components, one-pixel bridges, contact at a corner.
Mesh make_mesh(const Grid& grid, const LabelImage& labels, std::span<const Block> blocks,
               const FaceTagger& tagger = {});

/// n × n Gauss points on each rectangle, in pixel coordinates.
Quadrature gauss_quadrature(std::span<const Rectangle> rectangles, int n);

}  // namespace pixvem::plane
