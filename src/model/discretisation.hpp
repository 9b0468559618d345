#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "model/computation.hpp"
#include "model/equation.hpp"
#include "model/exposure.hpp"
#include "model/fields.hpp"
#include "model/totals.hpp"

namespace pixvem {

/// The affine field at_origin + gradient (x − origin), where the origin is the image's.
struct LoadCase {
  std::string name;
  Matrix gradient;       ///< 1 × 3 for diffusion and 3 × 3 for a solid, in any dimension
  double at_origin = 0;  ///< of a scalar field; a solid's is 0
  int axis = none;       ///< that the load passes through, from end to end
};

/// What is to be right, and what errors are relative to.
enum class Goal {
  field,   ///< the solution of an equation as it stands, in the energy norm
  energy,  ///< the energies of some load cases, of which a material's properties are made
  work  ///< the energy of an equation that is driven by values or by fluxes, not both. Only in 3D
};

struct Loading {
  Goal goal;
  Equation equation;

  /// For a field: what to measure errors against.
  std::optional<ExactSolution> exact{};

  /// For energies. In each case, Dirichlet conditions take the values of its affine field in the
  /// place of their own, and on periodic sides the solution minus that field repeats.
  std::vector<LoadCase> cases{};
  /// Unless for a field: the parts that can carry a load. The others need not be solved on.
  PartFilter keep{};
  /// For energies: the sides that the loadings of a series hold in turn. They differ in nothing
  /// else but their cases and their parts, so they may share work. The last ends the series.
  Sides turns{};
  bool ends_series = true;
};

/// Relative errors of the goal.
struct Estimate {
  Vector errors;                          ///< of the discretisation, for each case; NaN if unknown
  std::optional<double> surface_error{};  ///< what the doubt in a recovered surface may add

  /// If they are asked for, cases × 2: guaranteed lower and upper bounds on the mean energies.
  Matrix bounds{};
  double bounds_reach = 0;  ///< how far from the value the farthest of them is, relative
};

/// What a solution has to say.
struct Response {
  Computation computation;
  Warnings warnings{};
  Matrix boundary_flux{};             ///< entries × components: ∫ σ n, in the first case
  std::vector<FieldSource> fields{};  ///< for each case

  // For a field.
  std::optional<Analysis> analysis{};
  std::vector<FloatingPartReport> floating_parts{};
  std::vector<bool> is_entry_used{};

  /// Unless for a field, cases × cases: ∫ σ(u) : ∇v over the measure of the whole image.
  Matrix mean_energy{};
  Exposures exposures{};                  ///< of those energies
  std::vector<Integrator> integrators{};  ///< for each case, unless it is a flow
  /// For each case of a flow: the width of the throat that it hangs on, in pixels.
  std::vector<double> critical_throats{};
};

/// A domain under one of the two methods. It keeps what loadings share, such as the image and its
/// surface. All ranks must make the same calls.
class Discretisation {
 public:
  virtual ~Discretisation() = default;

  /// Starts anew, from the blocks and the order that the method asks for.
  virtual void load(Loading loading) = 0;
  virtual void solve() = 0;

  // The rest is about the last solution.

  /// Nothing if it would cost more than the solution, and no tolerance asks for it.
  virtual std::optional<Estimate> estimate() = 0;
  /// After estimate(): makes the next solution finer. If something stands in the way, it changes
  /// nothing and says what, as a clause for a warning.
  virtual std::optional<std::string> refine(double tolerance) = 0;

  virtual Response respond() = 0;
  /// For energies: the connected parts. Each is listed on one rank only.
  virtual std::vector<Part> parts() const = 0;
};

/// On the estimate of an energy. An anisotropy ρ acts as if the pixels were stretched by √ρ, which
/// sharpens the corners, and so a finer solution gains less than it does otherwise.
inline double anisotropy_margin(const Equation& equation) {
  double most = 1;
  for (const Material& material : equation.materials) {
    most = std::max(most, material.law->anisotropy());
  }
  return std::sqrt(std::sqrt(most));
}

/// A case whose energy is rounding next to the others' has nothing to be wrong about: its error
/// becomes 0.
inline Vector errors_of_loaded(const Vector& errors, const Vector& energies) {
  return (energies.array() > 1e-10 * energies.maxCoeff()).select(errors, 0);
}

}  // namespace pixvem
