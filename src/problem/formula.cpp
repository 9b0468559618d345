#include "problem/formula.hpp"

#include <array>
#include <cmath>
#include <memory>
#include <mutex>
#include <numbers>
#include <vector>

#include <muParser.h>

#include "base/error.hpp"
#include "problem/formula_text.hpp"

namespace pixvem {
namespace {

constexpr std::array<const char*, 6> variable_names{"x", "y", "z", "nx", "ny", "nz"};

/// muParser reads its variables through pointers, so each thread needs a parser of its own.
struct Evaluator {
  std::array<double, 6> variables{};
  mu::Parser parser;

  explicit Evaluator(const std::string& text) {
    for (std::size_t i = 0; i < variables.size(); ++i) {
      parser.DefineVar(variable_names[i], &variables[i]);
    }
    parser.DefineVar("grey", variables.data());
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

std::size_t intern(const std::string& text) {
  static std::mutex mutex;
  static std::map<std::string, std::size_t> ids;
  const std::scoped_lock lock(mutex);
  return ids.try_emplace(text, ids.size()).first->second;
}

Evaluator& evaluator(std::size_t id, const std::string& text) {
  thread_local std::vector<std::unique_ptr<Evaluator>> compiled;
  if (id >= compiled.size()) {
    compiled.resize(id + 1);
  }
  if (!compiled[id]) {
    compiled[id] = std::make_unique<Evaluator>(text);
  }
  return *compiled[id];
}

}  // namespace

Formula::Formula(std::string_view text, const std::string& name, Scope scope,
                 const Definitions& definitions, int dimension)
    : name_(name), text_(normalise_formula(text, name, definitions)), id_(intern(text_)) {
  try {
    const mu::Parser& parser = evaluator(id_, text_).parser;
    const mu::varmap_type used = parser.GetUsedVar();
    for (const auto& [variable, address] : used) {
      if (address == nullptr || (variable == "grey") != (scope == Scope::value)) {
        throw InputError("{}: unknown name '{}' in the formula \"{}\"{}", name, variable, text,
                         scope == Scope::value ? "; the stored value is called grey" : "");
      }
      if (dimension == 2 && variable.ends_with('z')) {
        throw InputError("{}: '{}' exists only in 3D", name, variable);
      }
      if (scope == Scope::domain && variable.starts_with('n')) {
        throw InputError("{}: the normal '{}' exists only on a boundary", name, variable);
      }
    }
    is_constant_ = used.empty();
    parser.Eval();
  } catch (const mu::ParserError& error) {
    throw InputError("{}: cannot read the formula \"{}\": {}", name, text, error.GetMsg());
  }
}

double Formula::operator()(double x, double y, double z) const {
  Evaluator& own = evaluator(id_, text_);
  own.variables = {x, y, z, 0, 0, 0};
  return own.parser.Eval();
}

Field Formula::field() const {
  if (is_constant_) {
    return {(*this)(0, 0), name_};
  }
  const auto evaluate = [id = id_, text = text_](const Points& points, const Points& normals) {
    Evaluator& own = evaluator(id, text);
    Vector values(points.rows());
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      for (int axis = 0; axis < points.cols(); ++axis) {
        own.variables[axis] = points(i, axis);
        own.variables[3 + axis] = normals.size() > 0 ? normals(i, axis) : 0;
      }
      values[i] = own.parser.Eval();
    }
    return values;
  };
  return {evaluate, name_};
}

bool is_reserved_name(const std::string& name) {
  const Evaluator empty("0");
  return (empty.parser.GetVar().contains(name) && name != "grey") ||
         empty.parser.GetConst().contains(name) || empty.parser.GetFunDef().contains(name) ||
         name == "and" || name == "or";
}

}  // namespace pixvem
