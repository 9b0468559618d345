#pragma once

#include <array>
#include <cstdint>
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
  /// Puts a value in the register with its own number. An operand is an earlier step.
  struct Step {
    mu::ECmdCode code;
    std::vector<int> operands{};
    double value = 0;  ///< a constant, or the index of a variable
    mu::generic_callable_type function{};
    bool takes_array = false;

    bool operator==(const Step& other) const;
  };

  int add(Step step);
  int add_constant(double value) { return add({mu::cmVAL, {}, value}); }
  int add_power(int base, int exponent);
  Step translate(const mu::SToken& token, const double* variables, std::vector<int>& stack);

  template <int Batch>
  void run_batches(const std::array<const double*, variable_count>& variables,
                   std::span<double> results) const;
  template <int Batch>
  static void compute(const Step& step, const double* registers, int count, double* out);

  std::vector<Step> steps_;
  int result_ = 0;
};

}  // namespace pixvem
