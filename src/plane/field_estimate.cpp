#include "plane/field_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "plane/calibration.hpp"
#include "plane/field/indicator.hpp"
#include "plane/field/kinks.hpp"
#include "plane/field/notches.hpp"
#include "plane/mesh/rectangle_index.hpp"
#include "plane/meshing.hpp"
#include "plane/vem/solve_vem.hpp"

namespace pixvem::plane {
namespace {

/// The λ of the r^λ to expect at a kink: that of a crack, or Kellogg's where stiff material touches
/// itself by a corner across soft material. A recovered surface has no such corners.
double singular_exponent(const Geometry& geometry, const Equation& equation, const Point& kink) {
  constexpr double at_crack = 0.5;
  const Rectangle around = pixels_around(geometry.grid, kink);
  if (around.area() < 4 || geometry.recovered) {
    return at_crack;
  }
  Eigen::Array22d moduli;
  for (int i = 0; i < 4; ++i) {
    const Label label = geometry.labels(around.low[0] + i % 2, around.low[1] + i / 2);
    if (label == void_label) {
      return at_crack;
    }
    const Point centre = to_point(around.low) + Point(i % 2, i >= 2) + Point(0.5, 0.5);
    moduli(i) =
        equation.material(label).law->moduli(geometry.grid.physical(centre).transpose()).scale();
  }
  const auto [low, high] = std::minmax(moduli(0, 0), moduli(1, 1));
  const auto [other_low, other_high] = std::minmax(moduli(0, 1), moduli(1, 0));
  const double contrast = std::max(low / other_high, other_low / high);
  return std::min(at_crack, 4 / std::numbers::pi * std::atan(1 / std::sqrt(contrast)));
}

/// For each element, its error over its distance to the finer solution. At a singularity r^λ, the
/// squared error goes like (H / k²)^2λ, so much of it may be in both solutions.
Vector errors_per_change(const Geometry& geometry, const Equation& equation,
                         const Solution& solution, const Solution& finer) {
  constexpr double least_gain = 0.83;  // that of order 11 over order 10
  Vector factors =
      Vector::Constant(std::ssize(solution.mesh().elements), calibration::error_per_change);
  const auto resolution = [](const Solution& of, int element) {
    return 1.0 * of.mesh().elements[element].size / (of.order() * of.order());
  };
  const RectangleIndex elements(solution.mesh());
  const RectangleIndex finer_elements(finer.mesh());
  for (const Point& kink : find_kinks(solution)) {
    const Rectangle around = pixels_around(geometry.grid, kink);
    const double exponent = singular_exponent(geometry, equation, kink);
    for (const auto& [pixels, element] : elements.overlaps({&around, 1})) {
      const int other = finer_elements.overlaps({&pixels, 1}).front().owner;
      const double gain =
          std::min(resolution(finer, other) / resolution(solution, element), least_gain);
      factors[element] =
          std::max(factors[element],
                   calibration::singular_margin / std::sqrt(1 - std::pow(gain, 2 * exponent)));
    }
  }
  return factors;
}

/// A solution beside a finer one.
struct Comparison {
  Solved finer;
  Differences differences;
  Vector defects;  ///< of the finer one's macro edges
};

/// The pixels in and around the elements that have a defect.
std::vector<Rectangle> defective_pixels(const Comparison& comparison) {
  const Mesh& mesh = comparison.finer.solution->mesh();
  std::vector<Rectangle> pixels;
  for (int e = 0; e < comparison.defects.size(); ++e) {
    if (comparison.defects[e] > 0) {
      const auto [low, high] = mesh.elements[mesh.edges[e].elements[0]].bounds;
      pixels.push_back(
          hull(pixels_around(mesh.grid, to_point(low)), pixels_around(mesh.grid, to_point(high))));
    }
  }
  return pixels;
}

}  // namespace

FieldEstimate estimate_field(const Geometry& geometry, const Equation& equation,
                             const Solution& solution, const Reference& reference) {
  const auto defects_of = [&](const Solution& of) {
    return geometry.exact ? boundary_defects(of, equation, *geometry.exact) : Vector();
  };
  const auto compare = [&](std::span<const Rectangle> spared) -> Comparison {
    const std::vector<Block> blocks =
        split_at_residuals(solution, geometry, equation, reference.blocks, spared);
    const Solved finer =
        solve_vem(mesh_geometry(geometry, geometry.labels, blocks, equation.boundaries),
                  geometry.surface(), equation, reference.method);
    return {finer, energy_differences(solution, *finer.solution, equation),
            defects_of(*finer.solution)};
  };
  const double own_defect = defects_of(solution).sum();
  Comparison comparison = compare({});
  // Small elements may give up a corner that large ones reach, and then they are the worse.
  if (comparison.defects.sum() > 4 * own_defect + comparison.differences.of_elements.squaredNorm() *
                                                      comparison.differences.energy / 4) {
    comparison = compare(defective_pixels(comparison));
  }

  const auto& [finer, report] = comparison.finer;
  const auto& [differences, lesser_norms, energy] = comparison.differences;
  FieldEstimate estimate{
      0, errors_per_change(geometry, equation, solution, *finer).cwiseProduct(differences), 0, 0,
      report.unknowns};
  if (geometry.exact && energy > 0) {
    // A defect that only one of the two has is in their distance.
    const double defect = std::min(own_defect, comparison.defects.sum());
    estimate.of_boundary = std::sqrt(
        (defect + calibration::notch_margin * energy_in_notches(*finer, equation)) / energy);
  }
  if (geometry.recovered && energy > 0) {
    estimate.of_surface = calibration::surface_uncertainty(geometry.surface_model()) *
                          surface_sensitivity(*finer, equation) / energy;
  }
  estimate.error = std::hypot(estimate.element_errors.norm(), estimate.of_boundary);
  return estimate;
}

}  // namespace pixvem::plane
