#include "plane/walls.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "plane/calibration.hpp"
#include "plane/mesh/rectangle_index.hpp"

namespace pixvem::plane {
namespace {

/// For each row or column of pixels that leaves an element and enters it again, the narrowest gap.
std::vector<int> narrowest_gaps(const Element& element, int along) {
  const int across = 1 - along;
  std::vector<Rectangle> rectangles = element.rectangles;
  std::ranges::sort(rectangles, {}, [&](const Rectangle& pixels) { return pixels.low[along]; });
  constexpr int no_gap = std::numeric_limits<int>::max();
  std::vector<int> gaps(element.bounds.length(across), no_gap);
  std::vector<int> ends(gaps.size(), none);
  for (const auto& [low, high] : rectangles) {
    for (int at = low[across]; at < high[across]; ++at) {
      const int line = at - element.bounds.low[across];
      if (const int end = std::exchange(ends[line], high[along]); end != none && end < low[along]) {
        gaps[line] = std::min(gaps[line], low[along] - end);
      }
    }
  }
  std::erase(gaps, no_gap);
  return gaps;
}

/// A wall reaches into the element at least as far as it is thick, and further than a pixel.
bool wraps_round_wall(const Element& element) {
  for (int along = 0; along < 2 && element.rectangles.size() > 2; ++along) {
    std::vector<int> gaps = narrowest_gaps(element, along);
    std::ranges::sort(gaps);
    for (int depth = 2; depth <= std::ssize(gaps); ++depth) {
      if (gaps[depth - 1] <= depth) {
        return true;
      }
    }
  }
  return false;
}

/// A throat is a short side that has the boundary at both ends.
bool drains_through_throat(const Mesh& mesh, const Element& element) {
  return std::ranges::any_of(element.sides, [&](Side side) {
    const MacroEdge& edge = mesh.edges[side.edge];
    const auto is_outer = [&](int vertex) { return mesh.vertices[vertex].outer_edges[0] != none; };
    const double width = (to_point(edge.corners.back()) - to_point(edge.corners.front())).norm();
    return mesh.is_interior(side) && std::ranges::all_of(edge.vertices[side.index], is_outer) &&
           calibration::width_per_throat * width * element.size <= element.area();
  });
}

}  // namespace

std::optional<std::vector<Block>> split_at_walls(const Mesh& mesh, const std::vector<Block>& blocks,
                                                 int smallest) {
  std::vector<Rectangle> unsuited;
  for (const Element& element : mesh.elements) {
    if (wraps_round_wall(element) || drains_through_throat(mesh, element)) {
      unsuited.insert(unsuited.end(), element.rectangles.begin(), element.rectangles.end());
    }
  }
  return split_overlapping(mesh.grid.shape, blocks, unsuited, smallest);
}

}  // namespace pixvem::plane
