#include "plane/mesh/mesh.hpp"

#include "base/progress.hpp"
#include "plane/mesh/agglomerate.hpp"
#include "plane/mesh/skeleton.hpp"

namespace pixvem::plane {

Mesh make_mesh(const Grid& grid, const LabelImage& labels, std::span<const Block> blocks,
               const FaceTagger& tagger) {
  Progress progress("Meshing", 2);
  Mesh mesh{grid, agglomerate(grid, labels, blocks), {}, {}};
  progress.advance();
  add_skeleton(mesh, labels, tagger);
  return mesh;
}

Quadrature gauss_quadrature(std::span<const Rectangle> rectangles, int n) {
  const Rule& rule = gauss(n);
  const auto size = std::ssize(rectangles) * n * n;
  Quadrature quadrature{Points(size, 2), Vector(size)};
  Eigen::Index row = 0;
  for (const Rectangle& rectangle : rectangles) {
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i, ++row) {
        quadrature.points(row, 0) = rectangle.low[0] + rectangle.length(0) * rule.nodes[i];
        quadrature.points(row, 1) = rectangle.low[1] + rectangle.length(1) * rule.nodes[j];
        quadrature.weights[row] = rectangle.area() * rule.weights[i] * rule.weights[j];
      }
    }
  }
  return quadrature;
}

}  // namespace pixvem::plane
