// What is measured of a solution, from its values on the quadrature rules of any discretisation.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "model/equation.hpp"
#include "model/region.hpp"

namespace pixvem {

/// A solution on a quadrature rule within one material.
struct RuleValues {
  Label label;
  Points points;   ///< physical
  Vector weights;  ///< physical
  FieldValues u;
};

/// Some integrals over a rule.
using Integrand = std::function<Eigen::RowVectorXd(const RuleValues&)>;

/// Over the body, in a row for each material: `count` integrals, and then its measure. All ranks
/// must ask together.
using Integrator = std::function<Matrix(int count, const Integrand&)>;

/// Those rows for some part of a body, which may have few of many materials.
class MaterialSums {
 public:
  void add(const RuleValues& values, double measure, const Integrand& integrand);
  static Matrix total(const std::vector<MaterialSums>& parts, const Equation& equation, int count);

 private:
  std::map<Label, Eigen::RowVectorXd> sums_;
};

/// Integrals over the true domain.
struct Totals {
  /// All zero.
  Totals(const Equation& equation, int dimension);

  void add(const Equation& equation, const RuleValues& values);
  Totals& operator+=(const Totals& other);
  void sum_over_ranks();

  double measure() const { return material_measures.sum(); }

  Vector material_measures;
  Vector integral;    ///< of each component
  Vector flux;        ///< ∫ σ, indexed like a gradient
  double energy = 0;  ///< ∫ σ : ∇u
};

/// For each component the greatest of −u, and then for each that of u. With no rows, −∞.
Vector peaks_of(const Matrix& u);

/// For Field::derivative, in pixels. Two steps from a Gauss point stay inside its pixel, so that an
/// exact solution is never asked for beyond the domain.
inline constexpr double derivative_step = 1.0 / 256;

struct ExactSolution {
  std::vector<Field> value;
  /// Indexed like FieldValues::gradient. If empty, the value is differentiated numerically.
  std::vector<Field> gradient;
};

/// The squared L² norms of the gradient's error, the exact gradient, the value's error and the
/// exact value.
///
/// With `interfaces`, points are left out that lie across one, or too close to it for differences.
/// The exact gradient jumps there, and an element's polynomial is not meant to follow it.
Eigen::Vector4d error_squares(const ExactSolution& exact, const RuleValues& values,
                              const Position& pixel_size, const ExactShapes* interfaces);

/// Relative to the exact solution's norms. Where such a norm is zero, the error is absolute.
struct Errors {
  explicit Errors(const Eigen::Vector4d& squares);

  double h1;  ///< of the gradient
  double l2;
};

struct Analysis {
  Totals totals;
  Vector peaks;  ///< see peaks_of
  std::optional<Errors> errors{};

  Vector min() const { return -peaks.head(peaks.size() / 2); }
  Vector max() const { return peaks.tail(peaks.size() / 2); }
};

}  // namespace pixvem
