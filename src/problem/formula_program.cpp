#include "problem/formula_program.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <utility>

#include "base/vectorised.hpp"

namespace pixvem {
namespace {

/// Registers of this many points stay in the first-level cache.
constexpr int points_in_batch = 32;

std::vector<int> pop(std::vector<int>& stack, int count) {
  std::vector<int> top(stack.end() - count, stack.end());
  stack.resize(stack.size() - count);
  return top;
}

}  // namespace

bool FormulaProgram::Step::operator==(const Step& other) const {
  return code == other.code && operands == other.operands &&
         std::bit_cast<std::uint64_t>(value) == std::bit_cast<std::uint64_t>(other.value) &&
         function._pRawFun == other.function._pRawFun;
}

/// Both branches of a condition are computed, and its end picks one.
FormulaProgram::FormulaProgram(const mu::Parser& parser,
                               const std::array<double, variable_count>& variables) {
  std::vector<int> stack;
  for (const auto* token = parser.GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
    if (token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE) {
      const int step = add(translate(*token, variables.data(), stack));
      stack.push_back(step);
    }
  }
  result_ = stack.back();
}

int FormulaProgram::add(Step step) {
  const auto index = std::ranges::find(steps_, step) - steps_.begin();
  if (index == std::ssize(steps_)) {
    steps_.push_back(std::move(step));
  }
  return static_cast<int>(index);
}

int FormulaProgram::add_power(int base, int exponent) {
  return exponent == 1 ? base : add({mu::cmMUL, {add_power(base, exponent - 1), base}});
}

FormulaProgram::Step FormulaProgram::translate(const mu::SToken& token, const double* variables,
                                               std::vector<int>& stack) {
  const auto variable = [&] {
    return add({mu::cmVAR, {}, static_cast<double>(token.Val.ptr - variables)});
  };
  switch (token.Cmd) {
    case mu::cmVAL:
      return {mu::cmVAL, {}, token.Val.data2};
    case mu::cmVAR:
    case mu::cmVARPOW2:
    case mu::cmVARPOW3:
    case mu::cmVARPOW4: {
      const int exponent = token.Cmd == mu::cmVAR ? 1 : 2 + token.Cmd - mu::cmVARPOW2;
      const int power = add_power(variable(), exponent);
      return steps_[power];
    }
    case mu::cmVARMUL:
      return {mu::cmADD,
              {add({mu::cmMUL, {variable(), add_constant(token.Val.data)}}),
               add_constant(token.Val.data2)}};
    case mu::cmFUNC:
      return {mu::cmFUNC, pop(stack, std::abs(token.Fun.argc)), 0, token.Fun.cb,
              token.Fun.argc < 0};
    case mu::cmENDIF:
      return {mu::cmENDIF, pop(stack, 3)};
    default:
      break;
  }
  const std::vector<int> operands = pop(stack, 2);
  if (const Step second = steps_[operands[1]];
      token.Cmd == mu::cmPOW && second.code == mu::cmVAL &&
      (second.value == 2 || second.value == 3 || second.value == 4)) {
    const int power = add_power(operands[0], static_cast<int>(second.value));
    return steps_[power];
  }
  return {token.Cmd, operands};
}

/// Arithmetic runs on the whole batch, and calls on its first `count` points.
template <int Batch>
void FormulaProgram::compute(const Step& step, const double* registers, int count, double* out) {
  const auto operand = [&](int k, int i) { return registers[step.operands[k] * Batch + i]; };
  const auto combine = [&](const auto& operation) {
    const double* first = registers + step.operands[0] * Batch;
    const double* second = registers + step.operands[1] * Batch;
#pragma omp simd
    for (int i = 0; i < Batch; ++i) {
      out[i] = operation(first[i], second[i]);
    }
  };
  const auto call = [&](int i) -> double {
    if (step.takes_array) {
      thread_local std::vector<double> arguments;
      arguments.clear();
      for (const int earlier : step.operands) {
        arguments.push_back(registers[earlier * Batch + i]);
      }
      return step.function.call_multfun(arguments.data(), static_cast<int>(arguments.size()));
    }
    return step.operands.empty()       ? step.function.call_fun<0>()
           : step.operands.size() == 1 ? step.function.call_fun<1>(operand(0, i))
                                       : step.function.call_fun<2>(operand(0, i), operand(1, i));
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
    default:
      for (int i = 0; i < count; ++i) {
        out[i] = step.code == mu::cmFUNC  ? call(i)
                 : step.code == mu::cmPOW ? std::pow(operand(0, i), operand(1, i))
                                          : operand(operand(0, i) != 0 ? 1 : 2, i);
      }
  }
}

template <int Batch>
void FormulaProgram::run_batches(const std::array<const double*, variable_count>& variables,
                                 std::span<double> results) const {
  thread_local std::vector<double> storage;
  storage.resize(std::max(storage.size(), Batch * steps_.size()));
  double* registers = storage.data();
  for (std::size_t first = 0; first < results.size(); first += Batch) {
    const int count = static_cast<int>(std::min<std::size_t>(Batch, results.size() - first));
    double* out = registers;
    for (const Step& step : steps_) {
      const bool is_variable = step.code == mu::cmVAR;
      if (const double* given = is_variable ? variables[static_cast<int>(step.value)] : nullptr) {
        std::copy_n(given + first, count, out);
      } else if (is_variable || step.code == mu::cmVAL) {
        std::fill_n(out, Batch, is_variable ? 0 : step.value);
      } else {
        compute<Batch>(step, registers, count, out);
      }
      out += Batch;
    }
    std::copy_n(registers + result_ * Batch, count, &results[first]);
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
