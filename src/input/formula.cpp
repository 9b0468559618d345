#include "input/formula.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <utility>

#include <muParser.h>

#include "base/abridge.hpp"
#include "base/error.hpp"
#include "input/formula_program.hpp"
#include "input/formula_text.hpp"

namespace pixvem {
namespace {

/// muParser with our names, which checks a formula.
struct Reader {
  double variable = 0;
  mu::Parser parser;

  explicit Reader(const std::string& text) {
    for (const char* name : FormulaProgram::variable_names) {
      parser.DefineVar(name, &variable);
    }
    parser.ClearConst();  // its _pi is off by 8e-13
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineConst("e", std::numbers::e);
    using Unary = double (*)(double);
    using Binary = double (*)(double, double);
    parser.DefineFun("floor", Unary{std::floor});
    parser.DefineFun("ceil", Unary{std::ceil});
    parser.DefineFun("erf", Unary{std::erf});
    parser.DefineFun("pow", Binary{std::pow});
    parser.DefineFun("hypot", Binary{std::hypot});
    parser.SetExpr(text);
  }
};

std::string spelling_of(double value) {
  return std::isnan(value) ? "NaN" : fmt::format("{:g}", value);
}

}  // namespace

Formula::Formula(std::string_view text, const std::string& name, Scope scope,
                 const Definitions& definitions, int dimension)
    : name_(name) {
  try {
    const std::string normalised = normalise_formula(text, name, definitions);
    const Reader reader(normalised);
    const mu::Parser& parser = reader.parser;
    const mu::varmap_type used = parser.GetUsedVar();
    for (const auto& [variable, address] : used) {
      if (address == nullptr || (variable != "grey" && scope == Scope::value)) {
        throw InputError("{}: unknown name '{}' in the formula \"{}\"{}", name, abridge(variable),
                         abridge(text),
                         scope == Scope::value ? "; the stored value is called grey" : "");
      }
      if (variable == "grey" && (scope == Scope::domain || scope == Scope::boundary)) {
        throw InputError("{}: 'grey' exists only in a material's coefficients and source", name);
      }
      if (dimension == 2 && variable.ends_with('z')) {
        throw InputError("{}: '{}' exists only in 3D", name, variable);
      }
      if ((scope == Scope::domain || scope == Scope::material) && variable.starts_with('n')) {
        throw InputError("{}: the normal '{}' exists only on a boundary", name, variable);
      }
    }
    is_constant_ = used.empty();
    uses_grey_ = used.contains("grey");
    parser.Eval();
    program_ = std::make_shared<const FormulaProgram>(normalised);
  } catch (const mu::ParserError& error) {
    throw InputError("{}: cannot read the formula \"{}\": {}", name, abridge(text),
                     abridge(error.GetMsg()));
  }
}

double Formula::operator()(double x, double y, double z) const {
  double value = 0;
  program_->run({&x, &y, &z, nullptr, nullptr, nullptr, &x}, {&value, 1});
  return value;
}

std::string Formula::why_not_finite(double x, double y, double z) const {
  return program_->why_not_finite({&x, &y, &z, nullptr, nullptr, nullptr, &x});
}

Field Formula::field(Field grey) const {
  if (is_constant_) {
    const double value = (*this)(0, 0);
    if (!std::isfinite(value)) {
      throw InputError("{} must be finite, but is {}{}", name_, spelling_of(value),
                       why_not_finite(0, 0));
    }
    return {value, name_};
  }
  const auto evaluate = [program = program_, name = name_, grey = std::move(grey)](
                            const Points& points, const Points& normals) {
    FormulaProgram::Variables variables{};
    for (int axis = 0; axis < points.cols(); ++axis) {
      variables[axis] = points.data() + axis * points.rows();
      variables[3 + axis] = normals.size() > 0 ? normals.col(axis).data() : nullptr;
    }
    const Vector greys = grey.is_zero() ? Vector() : grey(points);
    variables.back() = greys.data();
    Vector values(points.rows());
    program->run(variables, {values.data(), static_cast<std::size_t>(values.size())});
    if (!values.allFinite()) {
      const auto i = std::ranges::find_if_not(values, [](double v) { return std::isfinite(v); }) -
                     values.begin();
      for (const double*& variable : variables) {
        variable += variable != nullptr ? i : 0;
      }
      throw InputError("{} must be finite, but is {} at {}{}", name, spelling_of(values[i]),
                       describe_point(points.row(i)), program->why_not_finite(variables));
    }
    return values;
  };
  return {evaluate, name_};
}

bool is_reserved_name(const std::string& name) {
  const Reader empty("0");
  return (empty.parser.GetVar().contains(name) && name != "grey") ||
         empty.parser.GetConst().contains(name) || empty.parser.GetFunDef().contains(name) ||
         name == "and" || name == "or";
}

}  // namespace pixvem
