#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include <gtest/gtest.h>

#include "input/formula.hpp"
#include "input/request.hpp"

namespace pixvem {
namespace {

testing::AssertionResult fails_with(const std::function<void()>& action, std::string_view part) {
  try {
    action();
  } catch (const InputError& error) {
    const bool has_part = std::string_view(error.what()).find(part) != std::string_view::npos;
    return testing::AssertionResult(has_part) << error.what();
  }
  return testing::AssertionFailure() << "no error";
}

TEST(Formula, FollowsMathematicalNotation) {
  const auto at_2_3 = [](const char* text) { return Formula(text, "f")(2, 3); };
  EXPECT_EQ(at_2_3("pi"), std::numbers::pi);
  EXPECT_EQ(at_2_3("-x^2"), -4);
  EXPECT_EQ(at_2_3("x**y**2"), 512);
  EXPECT_EQ(at_2_3("1/2*x"), 1);
  EXPECT_EQ(at_2_3("2^-1 + 1E-1*10 - -Y"), 4.5);
  EXPECT_DOUBLE_EQ(at_2_3("LOG(e^x)"), 2);
  EXPECT_EQ(at_2_3("x > 1 and y < 1 ? 5 : max(0,5*x)"), 10);
}

// More points than a batch holds, with every kind of step.
TEST(Formula, GivesTheSameOnManyPointsAsItsDefinition) {
  const Formula formula(
      "(x < 0 ? s^2 - y^3 : x >= 0.5 or y == 2 ? sqrt(x) * s^-1.5 : min(x, y, 0.1)) + "
      "(x != y and nx <= ny) * atan2(2*y + 1, x^4 + 1) / (3 - y) + (x > y)",
      "f", Formula::Scope::boundary, {{"s", "exp(x*y)"}});
  const Points points = Points::Random(75, 2);
  const Points normals = Points::Random(75, 2);
  const Vector values = formula.field()(points, normals);
  for (int i = 0; i < points.rows(); ++i) {
    const double x = points(i, 0);
    const double y = points(i, 1);
    const double s = std::exp(x * y);
    const double branch = x < 0      ? s * s - y * y * y
                          : x >= 0.5 ? std::sqrt(x) * std::pow(s, -1.5)
                                     : std::min({x, y, 0.1});
    const double angle = std::atan2(2 * y + 1, std::pow(x, 4) + 1) / (3 - y);
    EXPECT_NEAR(values[i], branch + (normals(i, 0) <= normals(i, 1)) * angle + (x > y), 1e-13);
    EXPECT_NEAR(formula(x, y), branch + angle + (x > y), 1e-13);
  }
}

TEST(Formula, RefusesWhatWouldBeMisread) {
  for (const char* text : {"0,5", "1,5*x", "x*(0,5)", "sin(0,5)", "max(x, 0,5)", "min(0,5, x)"}) {
    EXPECT_TRUE(fails_with([&] { Formula(text, "f"); }, "decimal comma")) << text;
  }
  EXPECT_TRUE(fails_with([] { Formula("x = 1", "f"); }, "=="));
  EXPECT_TRUE(fails_with([] { Formula("0 < x < 1", "f"); }, "chains"));
  EXPECT_TRUE(fails_with([] { Formula("1 000", "f"); }, "cannot read"));
  EXPECT_TRUE(fails_with([] { Formula("x + q", "f"); }, "unknown name 'q'"));
  EXPECT_TRUE(fails_with([] { Formula("nx", "f"); }, "boundary"));
}

TEST(Formula, ExpandsDefinitionsAsWholes) {
  const auto scope = Formula::Scope::domain;
  EXPECT_EQ(Formula("2*s^2", "f", scope, {{"s", "x + t"}, {"t", "-y"}})(2, 5), 18);
  EXPECT_TRUE(fails_with([&] { Formula("s", "f", scope, {{"s", "1 + s"}}); }, "itself"));
}

const std::string disk_file = "[domain]\nshape = \"disk\"\n[[boundary]]\ndirichlet = \"x\"\n";

TEST(Document, SetsKeysAsTomlOrText) {
  Document document(disk_file, "disk.toml");
  document.set("method.order", "6");
  document.set("method.correction", "BDT");
  document.set("boundary[0].dirichlet", "2*y");
  document.set("refine.0.point", "[0.5, 0]");
  const Problem problem = read_problem({document});
  EXPECT_EQ(problem.method.order, 6);
  EXPECT_EQ(problem.method.gamma(), 360);
  EXPECT_EQ(problem.method.correction, Correction::bdt);
  EXPECT_EQ(problem.equation.condition(0, 0).value(Points{{1, 4}})[0], 8);
  EXPECT_EQ(problem.method.gradings[0].point, Eigen::Vector2d(0.5, 0));
}

TEST(Document, ErrorsNameFileLineAndKey) {
  const auto read = [](const std::string& more) {
    return [=] { read_problem({Document(disk_file + more, "disk.toml")}); };
  };
  EXPECT_TRUE(fails_with(read("[method]\nordre = 2"),
                         "disk.toml:6: unknown key 'method.ordre'; did you mean 'order'?"));
  EXPECT_TRUE(fails_with(read("[method]\norder = 11"), "disk.toml:6: method.order must be"));
  EXPECT_TRUE(fails_with(read("[method]\nbeta = 0,5"), "decimal comma"));
  EXPECT_TRUE(fails_with(read("flux = 1"), "disk.toml:5: boundary.0.flux cannot go with"));
}

TEST(Document, MutatedFilesAreReadOrRefused) {
  const std::string original = disk_file +
                               "where = \"x > 0.5\"\n[define]\nr = \"hypot(x, y)\"\n[equation]\n"
                               "conductivity = [[2, 0], [0, \"r\"]]\n[exact]\nvalue = \"r\"\n";
  const std::string_view alphabet = "[]\"=,.()0x \n-";
  std::mt19937 random(1);
  int refused = 0;
  for (int attempt = 0; attempt < 300; ++attempt) {
    std::string text = original;
    text[random() % text.size()] = alphabet[random() % alphabet.size()];
    try {
      read_problem({Document(text, "mutant.toml")});
    } catch (const InputError&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 200);
}

}  // namespace
}  // namespace pixvem
