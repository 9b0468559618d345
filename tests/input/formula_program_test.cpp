#include <cmath>
#include <string>
#include <utility>

#include <gtest/gtest.h>

#include "base/parallel.hpp"
#include "input/formula.hpp"

namespace pixvem {
namespace {

TEST(FormulaProgram, KnowsEachFunction) {
  const double x = 0.3;
  const double y = 1.6;
  for (const auto& [text, expected] : std::initializer_list<std::pair<const char*, double>>{
           {"sin(x)", std::sin(x)},
           {"cos(x)", std::cos(x)},
           {"tan(x)", std::tan(x)},
           {"asin(x)", std::asin(x)},
           {"acos(x)", std::acos(x)},
           {"atan(x)", std::atan(x)},
           {"sinh(x)", std::sinh(x)},
           {"cosh(x)", std::cosh(x)},
           {"tanh(x)", std::tanh(x)},
           {"asinh(x)", std::asinh(x)},
           {"acosh(y)", std::acosh(y)},
           {"atanh(x)", std::atanh(x)},
           {"exp(x)", std::exp(x)},
           {"log(x) + ln(y)", std::log(x) + std::log(y)},
           {"log2(x)", std::log2(x)},
           {"log10(x)", std::log10(x)},
           {"sqrt(x)", std::sqrt(x)},
           {"erf(x)", std::erf(x)},
           {"abs(-x) * sign(-y)", -x},
           {"100*floor(y) + 10*ceil(x) + rint(y)", 112},
           {"pow(x, y)", std::pow(x, y)},
           {"atan2(x, y)", std::atan2(x, y)},
           {"hypot(x, y)", std::hypot(x, y)},
           {"min(y, x, 1) - max(x, 1, y)", x - y},
           {"sum(x, y, 1) * avg(x, y)", (x + y + 1) * (x + y) / 2}}) {
    EXPECT_DOUBLE_EQ(Formula(text, "f")(x, y), expected) << text;
  }
}

TEST(FormulaProgram, NestsConditionsAndIgnoresTheOtherBranch) {
  const Formula in_both("x ? y ? 1 : 2 : y ? 3 : 4", "f");
  EXPECT_EQ(in_both(1, 1), 1);
  EXPECT_EQ(in_both(1, 0), 2);
  EXPECT_EQ(in_both(0, 1), 3);
  EXPECT_EQ(in_both(0, 0), 4);
  EXPECT_EQ(Formula("x > 0 ? sqrt(x) : x < -1 ? 0/0 : -x", "f")(-0.5, 0), 0.5);
  EXPECT_TRUE(std::isnan(Formula("x + sqrt(-1)", "f")(0, 0)));
}

TEST(FormulaProgram, IsReadAndRunOnManyThreads) {
  const Formula shared("x - y", "f");
  parallel_for(200, [&](std::int64_t i) {
    EXPECT_EQ(Formula("x * " + std::to_string(i), "f")(shared(i, 1), 0), i * (i - 1));
  });
}

}  // namespace
}  // namespace pixvem
