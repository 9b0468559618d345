#include "input/formula_program.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <tuple>
#include <utility>

#include "base/vectorised.hpp"

namespace pixvem {
namespace {

/// Registers of this many points stay in the first-level cache.
constexpr int points_in_batch = 32;

constexpr double no_constant = std::numeric_limits<double>::quiet_NaN();

std::vector<int> pop(std::vector<int>& stack, int count) {
  std::vector<int> top(stack.end() - count, stack.end());
  stack.resize(stack.size() - count);
  return top;
}

}  // namespace

/// Both branches of a condition are computed, and its end picks one.
FormulaProgram::FormulaProgram(const mu::Parser& parser,
                               const std::array<double, variable_count>& variables)
    : constants_(variable_count, no_constant) {
  std::vector<int> stack;
  for (const auto* token = parser.GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
    if (token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE) {
      const int value = add_token(*token, variables.data(), stack);
      stack.push_back(value);
    }
  }
  result_ = stack.back();
}

int FormulaProgram::add(Step step) {
  const auto key = [](const Step& of) {
    return std::tie(of.code, of.operands, of.function._pRawFun, of.arguments);
  };
  if (const auto same = std::ranges::find(steps_, key(step), key); same != steps_.end()) {
    return same->target;
  }
  step.target = add_constant(no_constant);
  return steps_.emplace_back(std::move(step)).target;
}

int FormulaProgram::add_constant(double value) {
  const auto index = std::ranges::find(constants_, value) - constants_.begin();
  if (index == std::ssize(constants_)) {
    constants_.push_back(value);
  }
  return static_cast<int>(index);
}

int FormulaProgram::add_power(int base, int exponent) {
  return exponent == 1 ? base : add({mu::cmMUL, {add_power(base, exponent - 1), base}});
}

int FormulaProgram::add_token(const mu::SToken& token, const double* variables,
                              std::vector<int>& stack) {
  const auto variable = [&] { return static_cast<int>(token.Val.ptr - variables); };
  switch (token.Cmd) {
    case mu::cmVAL:
      return add_constant(token.Val.data2);
    case mu::cmVAR:
      return variable();
    case mu::cmVARPOW2:
    case mu::cmVARPOW3:
    case mu::cmVARPOW4:
      return add_power(variable(), 2 + token.Cmd - mu::cmVARPOW2);
    case mu::cmVARMUL: {
      const int scaled = token.Val.data == 1
                             ? variable()
                             : add({mu::cmMUL, {variable(), add_constant(token.Val.data)}});
      return token.Val.data2 == 0 ? scaled
                                  : add({mu::cmADD, {scaled, add_constant(token.Val.data2)}});
    }
    default:
      break;
  }
  Step step{token.Cmd};
  if (token.Cmd == mu::cmFUNC) {
    step.function = token.Fun.cb;
    step.arity = token.Fun.argc;
  }
  step.arguments = pop(stack, token.Cmd == mu::cmFUNC    ? std::abs(step.arity)
                              : token.Cmd == mu::cmENDIF ? 3
                                                         : 2);
  std::copy_n(step.arguments.begin(), std::min<std::size_t>(3, step.arguments.size()),
              step.operands.begin());
  if (const double exponent = constants_[step.operands[1]];
      token.Cmd == mu::cmPOW && (exponent == 2 || exponent == 3 || exponent == 4)) {
    return add_power(step.operands[0], static_cast<int>(exponent));
  }
  step.arguments.resize(std::max(0, -step.arity));
  return add(std::move(step));
}

template <int Batch>
double FormulaProgram::call(const Step& step, const double* registers) {
  const double first = registers[step.operands[0] * Batch];
  if (step.arity >= 0) {
    return step.arity == 1   ? step.function.call_fun<1>(first)
           : step.arity == 2 ? step.function.call_fun<2>(first, registers[step.operands[1] * Batch])
                             : step.function.call_fun<0>();
  }
  thread_local std::vector<double> array;
  array.clear();
  for (const int argument : step.arguments) {
    array.push_back(registers[argument * Batch]);
  }
  return step.function.call_multfun(array.data(), -step.arity);
}

/// Arithmetic runs on the whole batch, and calls on its first `count` points.
template <int Batch>
void FormulaProgram::compute(const Step& step, int count, double* registers) {
  const double* first = registers + step.operands[0] * Batch;
  const double* second = registers + step.operands[1] * Batch;
  double* out = registers + step.target * Batch;
  const auto combine = [&](const auto& operation) {
#pragma omp simd
    for (int i = 0; i < Batch; ++i) {
      out[i] = operation(first[i], second[i]);
    }
  };
  const auto one_by_one = [&](const auto& value) {
    for (int i = 0; i < std::min(count, Batch); ++i) {
      out[i] = value(i);
    }
  };
  switch (step.code) {
    case mu::cmADD:
      return combine(std::plus());
    case mu::cmSUB:
      return combine(std::minus());
    case mu::cmMUL:
      return combine(std::multiplies());
    case mu::cmDIV:
      return combine(std::divides());
    case mu::cmLE:
      return combine(std::less_equal());
    case mu::cmGE:
      return combine(std::greater_equal());
    case mu::cmNEQ:
      return combine(std::not_equal_to());
    case mu::cmEQ:
      return combine(std::equal_to());
    case mu::cmLT:
      return combine(std::less());
    case mu::cmGT:
      return combine(std::greater());
    case mu::cmLAND:
      return combine([](double a, double b) { return a != 0 && b != 0; });
    case mu::cmLOR:
      return combine([](double a, double b) { return a != 0 || b != 0; });
    case mu::cmPOW:
      return one_by_one([&](int i) { return std::pow(first[i], second[i]); });
    case mu::cmFUNC:
      return one_by_one([&](int i) { return call<Batch>(step, registers + i); });
    default:
      return one_by_one([&](int i) {
        return first[i] != 0 ? second[i] : registers[step.operands[2] * Batch + i];
      });
  }
}

template <int Batch>
[[gnu::flatten]] void FormulaProgram::run_batches(
    const std::array<const double*, variable_count>& variables, std::span<double> results) const {
  thread_local std::vector<double> storage;
  storage.resize(std::max(storage.size(), Batch * constants_.size()));
  double* registers = storage.data();
  for (std::size_t i = 0; i < constants_.size(); ++i) {
    std::fill_n(registers + i * Batch, Batch, constants_[i]);
  }
  for (std::size_t first = 0; first < results.size(); first += Batch) {
    const int count = static_cast<int>(std::min<std::size_t>(Batch, results.size() - first));
    for (int k = 0; k < variable_count; ++k) {
      for (int i = 0; i < Batch; ++i) {
        registers[k * Batch + i] =
            variables[k] != nullptr && i < count ? variables[k][first + i] : 0;
      }
    }
    for (const Step& step : steps_) {
      compute<Batch>(step, count, registers);
    }
    for (int i = 0; i < std::min(count, Batch); ++i) {
      results[first + i] = registers[result_ * Batch + i];
    }
  }
}

void FormulaProgram::run(const std::array<const double*, variable_count>& variables,
                         std::span<double> results) const {
  if (results.size() == 1) {
    run_batches<1>(variables, results);
  } else {
    vectorised([&](auto /*width*/) { run_batches<points_in_batch>(variables, results); });
  }
}

}  // namespace pixvem
