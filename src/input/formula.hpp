#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "model/field.hpp"

namespace pixvem {

class FormulaProgram;

/// Names that stand for formulas, in lower case.
using Definitions = std::map<std::string, std::string>;

/// A formula in x, y and z, and on a boundary in nx, ny and nz. Safe to share between threads.
class Formula {
 public:
  /// A material's formula may also use `grey`, and a definition any variable. In the scope `value`,
  /// `grey` is the only one, and is given in the place of x.
  enum class Scope { domain, material, boundary, definition, value };

  /// Throws an InputError that starts with `name`.
  Formula(std::string_view text, const std::string& name, Scope scope = Scope::domain,
          const Definitions& definitions = {}, int dimension = 2);

  double operator()(double x, double y, double z = 0) const;

  /// What ends a message on a value, as in ", since log(-1) has no real value". Empty for a finite
  /// one.
  std::string why_not_finite(double x, double y, double z = 0) const;

  /// A constant field if the formula has no variable. A value that is not finite is an InputError.
  Field field(Field grey = {}) const;

  bool uses_grey() const { return uses_grey_; }

 private:
  std::string name_;
  std::shared_ptr<const FormulaProgram> program_;
  bool is_constant_;
  bool uses_grey_;
};

/// Whether formulas give this name a meaning of their own.
bool is_reserved_name(const std::string& name);

}  // namespace pixvem
