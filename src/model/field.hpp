#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "math/dense.hpp"

namespace pixvem {

/// A scalar coefficient or datum: a constant, or a function of the physical position and, on a
/// boundary, of the unit normal. Safe to share between threads.
class Field {
 public:
  /// Gives one value a point. `normals` is empty away from a boundary.
  using Function = std::function<Vector(const Points& points, const Points& normals)>;

  /// `name` leads error messages, as in "disk.toml:7: equation.source".
  Field(double constant = 0, std::string name = "a coefficient");
  Field(Function function, std::string name);

  bool is_constant() const { return !function_; }
  bool is_zero() const { return is_constant() && constant_ == 0; }
  double constant() const { return constant_; }

  /// Throws an InputError if a value is not finite.
  Vector operator()(const Points& points, const Points& normals = {}) const;

  /// By central differences of fourth order, which look two steps to either side.
  Vector derivative(const Points& points, int axis, double step) const;

  /// Throws an InputError at the first point where `holds` is false.
  void require(const Eigen::Array<bool, Eigen::Dynamic, 1>& holds, const Vector& values,
               const Points& points, std::string_view requirement) const;

 private:
  double constant_ = 0;
  Function function_;
  std::string name_;
};

/// As in "x = 1, y = 2".
std::string describe_point(const Vector& point);

}  // namespace pixvem
