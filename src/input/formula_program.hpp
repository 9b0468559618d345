#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pixvem {

/// The operations of a formula, recorded once, to run on many points at once and on any thread.
/// One that occurs twice, as [define] brings about, runs once. See docs/performance.md for the
/// gain.
class FormulaProgram {
 public:
  static constexpr std::array variable_names{"x", "y", "z", "nx", "ny", "nz", "grey"};
  using Variables = std::array<const double*, variable_names.size()>;

  /// For a text that muParser accepts.
  explicit FormulaProgram(const std::string& text);

  /// Each variable has a value for each result, or is null for 0.
  void run(const Variables& variables, std::span<double> results) const;

  /// At one point: the operation that its result stops being finite at. See Formula.
  std::string why_not_finite(const Variables& point) const;

 private:
  class Recorder;
  using Kernel = void (*)(const double* first, const double* second, double* target, int count);

  /// The indices are of registers. The first registers hold the variables.
  struct Step {
    Kernel kernel;
    int first;
    int second;
    int target;
    std::string_view name;  ///< of an operator of arithmetic, or of a function of one argument
  };

  std::vector<Step> steps_;
  std::vector<std::pair<int, double>> constants_;
  int registers_ = variable_names.size();
  int result_ = 0;
};

}  // namespace pixvem
