#include "input/formula_program.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <map>
#include <numbers>
#include <numeric>
#include <ranges>

#include <fmt/format.h>
#include <muParser.h>

namespace pixvem {

/// Has muParser evaluate a formula with operators and functions that record themselves. Their
/// values are constants, or symbols: NaNs whose payload names a register.
class FormulaProgram::Recorder {
 public:
  Recorder(const std::string& text, FormulaProgram& program) : program_(program) {
    for (int i = 0; i < std::ssize(variable_names); ++i) {
      parser_.DefineConst(variable_names[i], symbol(i));
    }
    parser_.DefineConst("pi", std::numbers::pi);
    parser_.DefineConst("e", std::numbers::e);
    parser_.EnableOptimizer(false);
    define_operators();
    define_functions();
    parser_.SetExpr(text);
    active = this;
    program.result_ = register_of(parser_.Eval());
    active = nullptr;
  }

 private:
  static constexpr std::uint64_t first_symbol = 0x7FFC'0000'0000'0000;

  static double symbol(int index) { return std::bit_cast<double>(first_symbol + index); }
  static bool is_symbol(double value) {
    return std::bit_cast<std::uint64_t>(value) >> 32 == first_symbol >> 32;
  }

  int register_of(double value) {
    if (is_symbol(value)) {
      return static_cast<int>(std::bit_cast<std::uint64_t>(value) - first_symbol);
    }
    const auto same = std::ranges::find_if(program_.constants_, [&](const auto& known) {
      return known.second == value && std::signbit(known.second) == std::signbit(value);
    });
    return same != program_.constants_.end()
               ? same->first
               : program_.constants_.emplace_back(program_.registers_++, value).first;
  }

  double record(Kernel kernel, double a, double b) {
    Step step{kernel, register_of(a), register_of(b), 0, names_[kernel]};
    for (const Step& known : program_.steps_) {
      if (known.kernel == kernel && known.first == step.first && known.second == step.second) {
        return symbol(known.target);
      }
    }
    step.target = program_.registers_++;
    return symbol(program_.steps_.emplace_back(step).target);
  }

  template <auto Operation>
  static void kernel(const double* first, const double* second, double* target, int count) {
#pragma omp simd
    for (int i = 0; i < count; ++i) {
      target[i] = Operation(first[i], second[i]);
    }
  }

  /// Constants are folded, unless that would hide where a value stops being finite.
  template <auto Operation>
  static double binary(double a, double b) {
    const bool folds = !is_symbol(a) && !is_symbol(b) && std::isfinite(1.0 * Operation(a, b));
    return folds ? Operation(a, b) : active->record(kernel<Operation>, a, b);
  }

  template <double (*Function)(double, double)>
  static constexpr auto of_two = binary<Function>;

  template <double (*Function)(double)>
  static double of_first(double a, double /*same*/) {
    return Function(a);
  }

  template <double (*Function)(double)>
  void define(const char* name) {
    parser_.DefineFun(
        name, +[](double a) { return binary<of_first<Function>>(a, a); });
    names_[kernel<of_first<Function>>] = name;
  }

  template <auto Operation>
  static double fold(const double* values, int count) {
    return std::accumulate(values + 1, values + count, *values, binary<Operation>);
  }

  static double raise(double base, double exponent) {
    return std::pow(base, exponent);
  }

  static double power(double base, double exponent) {
    return exponent == 2 || exponent == 3 || exponent == 4
               ? binary<std::multiplies{}>(exponent == 2 ? base : power(base, exponent - 1), base)
               : binary<raise>(base, exponent);
  }

  // c ? a : b is read as c ? (a : b). Both branches are computed, and the other becomes −0, which
  // adds nothing.
  static double otherwise(double a, double b) {
    active->else_branches_.push_back(b);
    return a;
  }
  static double choose(double condition, double a) {
    const double b = active->else_branches_.back();
    active->else_branches_.pop_back();
    const double if_so = binary<[](double c, double x) { return c != 0 ? x : -0.0; }>(condition, a);
    return binary<std::plus{}>(
        if_so, binary<[](double c, double x) { return c != 0 ? -0.0 : x; }>(condition, b));
  }

  void define_operators() {
    parser_.EnableBuiltInOprt(false);
    parser_.DefineOprtChars("?:|&<>=!+-*/^");
    parser_.DefineOprt("?", choose, 0, mu::oaRIGHT);
    parser_.DefineOprt(":", otherwise, 0, mu::oaRIGHT);
    parser_.DefineOprt("||", binary<std::logical_or{}>, mu::prLOR);
    parser_.DefineOprt("&&", binary<std::logical_and{}>, mu::prLAND);
    parser_.DefineOprt("<", binary<std::less{}>, mu::prCMP);
    parser_.DefineOprt(">", binary<std::greater{}>, mu::prCMP);
    parser_.DefineOprt("<=", binary<std::less_equal{}>, mu::prCMP);
    parser_.DefineOprt(">=", binary<std::greater_equal{}>, mu::prCMP);
    parser_.DefineOprt("==", binary<std::equal_to{}>, mu::prCMP);
    parser_.DefineOprt("!=", binary<std::not_equal_to{}>, mu::prCMP);
    parser_.DefineOprt("+", binary<std::plus{}>, mu::prADD_SUB);
    parser_.DefineOprt("-", binary<std::minus{}>, mu::prADD_SUB);
    parser_.DefineOprt("*", binary<std::multiplies{}>, mu::prMUL_DIV);
    parser_.DefineOprt("/", binary<std::divides{}>, mu::prMUL_DIV);
    parser_.DefineOprt("^", power, mu::prPOW, mu::oaRIGHT);
    names_ = {{kernel<std::plus{}>, "+"},
              {kernel<std::minus{}>, "-"},
              {kernel<std::multiplies{}>, "*"},
              {kernel<std::divides{}>, "/"},
              {kernel<raise>, "^"}};
    parser_.DefineInfixOprt("-", [](double a) { return binary<std::multiplies{}>(-1, a); });
  }

  void define_functions() {
    using Math = mu::MathImpl<double>;
    parser_.ClearFun();
    define<std::log>("ln");
    define<std::sin>("sin");
    define<std::asin>("asin");
    define<std::sinh>("sinh");
    define<std::cos>("cos");
    define<std::acos>("acos");
    define<std::cosh>("cosh");
    define<std::tan>("tan");
    define<std::atan>("atan");
    define<std::tanh>("tanh");
    define<std::asinh>("asinh");
    define<std::acosh>("acosh");
    define<std::atanh>("atanh");
    define<std::exp>("exp");
    define<std::log>("log");
    define<std::log2>("log2");
    define<std::log10>("log10");
    define<std::sqrt>("sqrt");
    define<std::fabs>("abs");
    define<Math::Sign>("sign");
    define<Math::Rint>("rint");
    define<std::floor>("floor");
    define<std::ceil>("ceil");
    define<std::erf>("erf");
    parser_.DefineFun("pow", power);
    parser_.DefineFun("atan2", of_two<std::atan2>);
    parser_.DefineFun("hypot", of_two<std::hypot>);
    parser_.DefineFun("min", fold<[](double a, double b) { return std::min(a, b); }>);
    parser_.DefineFun("max", fold<[](double a, double b) { return std::max(a, b); }>);
    parser_.DefineFun("sum", fold<std::plus{}>);
    parser_.DefineFun(
        "avg", +[](const double* values, int count) {
          return binary<std::divides{}>(fold<std::plus{}>(values, count), count);
        });
  }

  static inline thread_local Recorder* active = nullptr;  // muParser's operators take no context

  FormulaProgram& program_;
  mu::Parser parser_;
  std::vector<double> else_branches_;
  std::map<Kernel, std::string_view> names_;
};

FormulaProgram::FormulaProgram(const std::string& text) {
  const Recorder recorder(text, *this);
}

void FormulaProgram::run(const Variables& variables, std::span<double> results) const {
  // Registers of this many points stay in the first-level cache.
  const std::size_t batch = std::min<std::size_t>(results.size(), 64);
  thread_local std::vector<double> storage;
  storage.resize(std::max(storage.size(), batch * registers_));
  const auto at = [batch, data = storage.data()](std::size_t index) {
    return data + index * batch;
  };
  for (const auto& [index, value] : constants_) {
    std::fill_n(at(index), batch, value);
  }
  for (std::size_t first = 0; first < results.size(); first += batch) {
    const int count = static_cast<int>(std::min(batch, results.size() - first));
    for (std::size_t k = 0; k < variables.size(); ++k) {
      for (int i = 0; i < count; ++i) {
        at(k)[i] = variables[k] != nullptr ? variables[k][first + i] : 0;
      }
    }
    for (const Step& step : steps_) {
      step.kernel(at(step.first), at(step.second), at(step.target), count);
    }
    std::copy_n(at(result_), count, &results[first]);
  }
}

std::string FormulaProgram::why_not_finite(const Variables& point) const {
  std::vector<double> values(registers_);
  std::ranges::transform(point, values.begin(),
                         [](const double* x) { return x != nullptr ? *x : 0; });
  for (const auto& [index, value] : constants_) {
    values[index] = value;
  }
  for (const Step& step : steps_) {
    step.kernel(&values[step.first], &values[step.second], &values[step.target], 1);
  }
  // Back from the result, so that a branch that is not taken gets no blame.
  int suspect = result_;
  for (const auto& [kernel, first, second, target, name] : std::views::reverse(steps_)) {
    if (target != suspect || std::isfinite(values[target])) {
      continue;
    }
    const double a = values[first];
    const double b = values[second];
    if (std::isfinite(a) && std::isfinite(b) && !name.empty()) {
      return fmt::format(", since {} {}",
                         name.size() > 1 ? fmt::format("{}({:g})", name, a)
                         : a < 0         ? fmt::format("({:g}) {} {:g}", a, name, b)
                                         : fmt::format("{:g} {} {:g}", a, name, b),
                         std::isnan(values[target]) ? "has no real value" : "is infinite");
    }
    suspect = std::isfinite(a) ? second : first;
  }
  return "";
}

}  // namespace pixvem
