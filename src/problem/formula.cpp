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

constexpr std::array<const char*, 4> variable_names{"x", "y", "nx", "ny"};

/// muParser reads its variables through pointers, so each thread needs a parser of its own.
struct Evaluator {
  std::array<double, 4> variables{};
  mu::Parser parser;

  explicit Evaluator(const std::string& text) {
    for (std::size_t i = 0; i < variables.size(); ++i) {
      parser.DefineVar(variable_names[i], &variables[i]);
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
                 const Definitions& definitions)
    : name_(name), text_(normalise_formula(text, name, definitions)), id_(intern(text_)) {
  try {
    const mu::Parser& parser = evaluator(id_, text_).parser;
    const mu::varmap_type used = parser.GetUsedVar();
    for (const auto& [variable, address] : used) {
      if (address == nullptr) {
        throw InputError("{}: unknown name '{}' in the formula \"{}\"", name, variable, text);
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

double Formula::operator()(double x, double y) const {
  Evaluator& own = evaluator(id_, text_);
  own.variables = {x, y, 0, 0};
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
      own.variables = {points(i, 0), points(i, 1), normals.size() > 0 ? normals(i, 0) : 0,
                       normals.size() > 0 ? normals(i, 1) : 0};
      values[i] = own.parser.Eval();
    }
    return values;
  };
  return {evaluate, name_};
}

bool is_reserved_name(const std::string& name) {
  const Evaluator empty("0");
  return empty.parser.GetVar().contains(name) || empty.parser.GetConst().contains(name) ||
         empty.parser.GetFunDef().contains(name) || name == "z" || name == "nz" || name == "and" ||
         name == "or";
}

}  // namespace pixvem
