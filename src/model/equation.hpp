#pragma once

#include <memory>
#include <vector>

#include "model/field.hpp"
#include "model/law.hpp"
#include "plane/mesh/mesh.hpp"
#include "plane/vem/guard.hpp"

namespace pixvem {

/// −div σ(u) + reaction u = source
struct Material {
  std::shared_ptr<const Law> law;
  Field reaction;
  std::vector<Field> source;  ///< one for each component
};

/// For one component: u = value, or else σ n + robin u = value.
struct Condition {
  bool is_dirichlet = false;
  Field value;
  Field robin;
};

/// A boundary value problem on a labelled image. Across an interface, u and σ n are continuous.
struct Equation {
  /// materials[i] fills the label i + 1.
  std::vector<Material> materials;
  /// boundaries[b][i] holds for component i on the faces tagged b. Elsewhere there is no flux.
  std::vector<std::vector<Condition>> boundaries;
  /// components × dimension, or empty for zero: u minus this times x is periodic.
  Matrix mean_gradient;

  int components() const { return materials.front().law->components(); }
  const Material& material(const Element& element) const { return materials[element.label - 1]; }

  const Condition& condition(const MacroEdge& edge, int component) const {
    static const Condition insulated;
    return edge.tag.condition == none ? insulated : boundaries[edge.tag.condition][component];
  }

  EdgeRole role(const MacroEdge& edge) const {
    EdgeRole role{false, false};
    for (int i = 0; i < components(); ++i) {
      (condition(edge, i).is_dirichlet ? role.dirichlet : role.flux) = true;
    }
    return role;
  }
};

/// A datum at a curve's nodes, which lie at `points` in pixel coordinates.
inline Vector boundary_data(const Field& field, const Grid& grid, const BoundaryCurve& curve,
                            const Points& points) {
  return field(grid.physical_points(points + curve.data_offset),
               grid.physical_normals(curve.true_normal).rowwise().normalized());
}

}  // namespace pixvem
