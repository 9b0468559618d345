#pragma once

#include <array>
#include <span>
#include <vector>

#include <muParser.h>

namespace pixvem {

/// What muParser has made of a formula, rewritten to run on many points at once and on any thread.
/// A part that occurs twice, as [define] brings about, is computed once.
class FormulaProgram {
 public:
  static constexpr int variable_count = 6;

  /// The parser must have evaluated its formula, and read its variables from the given array.
  FormulaProgram(const mu::Parser& parser, const std::array<double, variable_count>& variables);

  /// Each variable has a value for each result, or is null for 0.
  void run(const std::array<const double*, variable_count>& variables,
           std::span<double> results) const;

 private:
  /// Puts a value in a register. The first registers hold the variables.
  struct Step {
    mu::ECmdCode code;
    std::array<int, 3> operands{};
    mu::generic_callable_type function{};
    int arity = 0;                 ///< of the function; negative if it takes an array
    std::vector<int> arguments{};  ///< for that array
    int target = 0;
  };

  // These return the register of the value.
  int add(Step step);
  int add_constant(double value);
  int add_power(int base, int exponent);
  int add_token(const mu::SToken& token, const double* variables, std::vector<int>& stack);

  template <int Batch>
  void run_batches(const std::array<const double*, variable_count>& variables,
                   std::span<double> results) const;
  template <int Batch>
  static void compute(const Step& step, int count, double* registers);
  template <int Batch>
  static double call(const Step& step, const double* registers);

  std::vector<Step> steps_;
  /// For each register, its constant, or else NaN.
  std::vector<double> constants_;
  int result_ = 0;
};

}  // namespace pixvem
