#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/text.hpp"
#include "model/field.hpp"

namespace pixvem {

/// A field with c components at some points, one row a point. In d dimensions, column
/// d i + a of the gradient is ∂u_i/∂x_a, in physical units.
struct FieldValues {
  Matrix value;
  Matrix gradient;
};

/// The flux is σ = C ∇u + λ (div u) I, with both indexed like FieldValues::gradient. λ stands apart
/// because it may be huge, and then must stay out of penalties.
struct Moduli {
  Matrix tensor;  ///< one row a point, with entry (I, J) of C in column d c I + J
  Vector lambda;  ///< empty for diffusion

  /// The largest diagonal entry of C.
  double scale() const;
  /// The largest that acts across a plane normal to an axis of a volume.
  double scale_across(int axis) const;
  Matrix flux(const Matrix& gradient) const;
  /// The tensor of the whole of σ.
  Matrix with_lambda() const;
};

/// A quantity for the outputs, one row a point. Vectors have three columns, and symmetric tensors
/// six: xx, yy, zz, xy, yz, xz.
struct NamedValues {
  std::string name;
  Matrix values;
};

/// The solution first, and then what users derive from it.
using Outputs = std::vector<NamedValues>;

/// The places of a solid's outputs.
namespace solid_output {
inline constexpr int strain = 1;
inline constexpr int stress = 2;
inline constexpr int von_mises = 3;
inline constexpr int energy_density = 4;
}  // namespace solid_output

/// With the stress scaled by `densities`, unless that is empty.
Outputs solid_outputs(const Matrix& displacement, Matrix strain, Matrix stress,
                      const Vector& densities);

/// The symmetric part of a gradient in 2D or 3D, in six columns.
Matrix symmetric_part(const Matrix& gradient);

enum class Physics { diffusion, elasticity, flow };
inline const Names physics_names{"diffusion", "elasticity", "flow"};

/// Of the solution.
constexpr int component_count(Physics physics, int dimension) {
  return physics == Physics::elasticity ? dimension : 1;
}

/// A linear constitutive law.
class Law {
 public:
  virtual ~Law() = default;

  virtual Physics physics() const = 0;
  virtual int components() const = 0;
  virtual bool is_constant() const = 0;
  /// Whether σ is one constant times ∇u.
  virtual bool is_laplacian() const { return false; }
  /// Of a property's material: its stiffest direction over its softest.
  virtual double anisotropy() const { return 1; }
  /// Throws an InputError where the law is not elliptic.
  virtual Moduli moduli(const Points& points) const = 0;
  /// Each point's moduli are scaled by its entry of `densities`, unless that is empty.
  virtual Outputs outputs(const Points& points, const FieldValues& u,
                          const Vector& densities) const = 0;

  /// The outputs at some points that have none: all NaN.
  Outputs blank_outputs(int dimension, Eigen::Index rows = 0) const;
};

std::shared_ptr<const Law> isotropic_diffusion(Field conductivity);
/// Row by row. Its moduli() throw an InputError where it is not symmetric.
std::shared_ptr<const Law> anisotropic_diffusion(std::vector<Field> tensor);
/// What a porous specimen obeys as a whole, with a permeability of 1: velocity = −∇ pressure.
std::shared_ptr<const Law> darcy_flow();

/// What a 2D solid stands for; `none` in 3D.
enum class Plane { strain, stress, none };
std::shared_ptr<const Law> lame_elasticity(Field lambda, Field mu, Plane plane);
std::shared_ptr<const Law> young_elasticity(Field young, Field poisson, Plane plane);

}  // namespace pixvem
