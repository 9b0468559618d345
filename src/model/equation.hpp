#pragma once

#include <algorithm>
#include <bitset>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/none.hpp"
#include "image/selection.hpp"
#include "model/law.hpp"
#include "model/parts.hpp"

namespace pixvem {

/// A coefficient that may jump along an element's side is read this many pixels inside.
inline constexpr double coefficient_inset = 1e-9;

/// −div σ(u) + reaction u = source
struct Material {
  std::shared_ptr<const Law> law;
  Field reaction;
  std::vector<Field> source;  ///< one for each component
  bool uses_grey = false;     ///< whether any of these jump from pixel to pixel
};

/// For one component: u = value, or else σ n + robin u = value.
struct Condition {
  bool is_dirichlet = false;
  Field value;
  Field robin;
};

/// The boundary that is no side of the image counts as one more side.
inline constexpr int inner_walls = side_count;
using Sides = std::bitset<side_count + 1>;

/// Conditions, and the faces that they hold on: those that meet all that is given.
struct BoundaryEntry {
  std::vector<Condition> conditions;  ///< one for each component
  Sides sides = ~Sides();
  std::optional<Field> where{};
  std::optional<Selection> neighbour{};  ///< the stored value behind the face
  std::string name{};                    ///< for results
  std::string origin{};                  ///< for messages
};

/// A boundary value problem on a labelled image. Across an interface σ n is continuous, and so is u
/// unless the interface has a resistance.
struct Equation {
  /// materials[i] fills the label i + 1.
  std::vector<Material> materials;
  /// A face takes the first entry that fits it. Elsewhere there is no flux.
  std::vector<BoundaryEntry> boundaries{};
  /// components × dimension, or empty for zero: u minus this times x is periodic.
  Matrix mean_gradient{};
  /// By the lower and the higher label: the jump of u for a unit flux. Only for conduction in 3D.
  std::map<std::pair<Label, Label>, double> resistances{};

  const Material& material(Label label) const { return materials[label - 1]; }
  Physics physics() const { return materials.front().law->physics(); }
  int components() const { return materials.front().law->components(); }

  double resistance(Label one, Label other) const {
    const auto found = resistances.find(std::minmax(one, other));
    return found != resistances.end() ? found->second : 0;
  }

  /// Of isotropic materials in perfect contact, as the networks that check conduction are.
  bool is_plain_conductor() const {
    return resistances.empty() && std::ranges::all_of(materials, [](const Material& material) {
             return material.law->is_laplacian();
           });
  }

  /// `entry` may be `none`.
  const Condition& condition(int entry, int component) const {
    static const Condition insulated;
    return entry == none ? insulated : boundaries[entry].conditions[component];
  }
};

}  // namespace pixvem
