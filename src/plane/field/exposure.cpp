#include "plane/field/exposure.hpp"

#include <cmath>
#include <vector>

#include "base/parallel.hpp"
#include "plane/field/sample_grid.hpp"

namespace pixvem::plane {
namespace {

struct WallPixel {
  Point centre;
  Position faces;  ///< along each axis
  Label behind;
};

std::vector<WallPixel> wall_pixels(const Element& element, const LabelImage& labels,
                                   const Grid& grid) {
  std::vector<WallPixel> found;
  const auto look_round = [&](int i, int j) {
    WallPixel pixel{Point(i + 0.5, j + 0.5), Position::Zero(), void_label};
    for (int side = 0; side < 4; ++side) {
      const int axis = side / 2;
      const int size = grid.shape[axis];
      GridPoint other{i, j};
      other[axis] += 2 * (side % 2) - 1;
      other[axis] =
          grid.periodic[axis] ? (other[axis] + size) % size : std::clamp(other[axis], 0, size - 1);
      if (const Label label = labels(other[0], other[1]); label != element.label) {
        ++pixel.faces[axis];
        pixel.behind = label;
      }
    }
    if (pixel.faces.any()) {
      found.push_back(pixel);
    }
  };
  for (const Rectangle& pixels : element.rectangles) {
    for_each_in(pixels, look_round);
  }
  return found;
}

/// At points on an element's pixels. Where a wild polynomial has a much larger mean square there
/// than on its true cell, it is scaled down.
Matrix tame_gradients(const Solution& solution, int element, const Points& points) {
  constexpr double most_excess = 10;
  Matrix gradients = solution.evaluate(element, points).gradient;
  if (solution.has_gap(element)) {
    const Quadrature cell = solution.true_quadrature(element, solution.order());
    const Vector squares = solution.evaluate(element, cell.points).gradient.rowwise().squaredNorm();
    const double most = most_excess * std::abs(cell.weights.dot(squares) / cell.weights.sum());
    if (const double mean = gradients.squaredNorm() / points.rows(); mean > most) {
      gradients *= std::sqrt(most / mean);
    }
  }
  return gradients;
}

}  // namespace

void add_exposures(const Solution& solution, const LabelImage& labels, const ExposureMeter& meter,
                   int load_case, Exposures& total) {
  const Mesh& mesh = solution.mesh();
  const double area = mesh.grid.pixel_area();
  std::vector<ExposureMeter::Sums> sums(mesh.elements.size());
  parallel_for(std::ssize(sums), [&](int e) {
    const Element& element = mesh.elements[e];
    const std::vector<WallPixel> walls = wall_pixels(element, labels, mesh.grid);
    auto [points, weights] = solution.quadrature(e, 2);
    ExposureMeter::Patch patch(weights.size() + std::ssize(walls));
    points.conservativeResize(weights.size() + std::ssize(walls), 2);
    Eigen::Index point = 0;
    for (const double weight : weights) {
      patch.set_volume(point++, area * weight);
    }
    for (const auto& [centre, faces, behind] : walls) {
      points.row(point) = centre;
      patch.add_walls(point++, area * faces, 1, meter.contrast(element.label, behind));
    }
    sums[e] = meter.integrate(patch, element.label, load_case, tame_gradients(solution, e, points));
  });
  const auto relative = [&](const GridPoint& corner) -> Position {
    return Position(corner[0], corner[1], 0) / Position(mesh.grid.shape[0], mesh.grid.shape[1], 1);
  };
  for (std::size_t e = 0; e < sums.size(); ++e) {
    const auto& [low, high] = mesh.elements[e].bounds;
    meter.add({relative(low), relative(high) + Position(0, 0, 1)}, sums[e], load_case, total);
  }
}

}  // namespace pixvem::plane
