// The materials of a property, as users give them: see docs/materials.md.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "model/law.hpp"
#include "model/region.hpp"

namespace pixvem {

/// Where a material's own axes point.
struct Orientation {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();  ///< its columns are those axes
  /// Or else the first of them, as a unit vector at each position. The others then do not matter.
  std::function<Eigen::Vector3d(const Position&)> direction{};

  Eigen::Matrix3d at(const Points& points, Eigen::Index row) const;
};

struct Phase {
  double modulus;  ///< the conductivity, or Young's; the geometric mean if there are three
  std::optional<double> poisson{};  ///< of an isotropic solid

  // Of an anisotropic material.
  std::vector<double> constants{};  ///< as they were given
  Matrix tensor{};                  ///< in its own axes, as in Moduli

  std::optional<Eigen::Vector3d> expansion{};  ///< along its own axes, for a degree
  Orientation orientation{};
  bool follows_directions = false;
  bool is_cap = false;  ///< what the ends of a specimen are potted in

  bool is_isotropic() const { return tensor.size() == 0; }
};

/// A tensor of Moduli in 3D, for a material that is turned.
Matrix rotated(const Matrix& tensor, const Eigen::Matrix3d& rotation);

/// For elements of a dimension. In 2D, a solid is in plane strain, and z must be one of the axes.
std::shared_ptr<const Law> law_of(const Phase& phase, int dimension);

}  // namespace pixvem
