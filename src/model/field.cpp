#include "model/field.hpp"

#include <cmath>
#include <utility>

#include "base/error.hpp"

namespace pixvem {

Field::Field(double constant, std::string name) : constant_(constant), name_(std::move(name)) {}

Field::Field(Function function, std::string name)
    : function_(std::move(function)), name_(std::move(name)) {}

Vector Field::operator()(const Points& points, const Points& normals) const {
  Vector values =
      function_ ? function_(points, normals) : Vector::Constant(points.rows(), constant_);
  require(values.array().isFinite(), values, points, "be finite");
  return values;
}

Vector Field::derivative(const Points& points, int axis, double step) const {
  const auto at = [&](int steps) {
    Points moved = points;
    moved.col(axis).array() += steps * step;
    return (*this)(moved);
  };
  return (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
}

std::string describe_point(const Vector& point) {
  return fmt::format("x = {:g}, y = {:g}", point[0], point[1]) +
         (point.size() > 2 ? fmt::format(", z = {:g}", point[2]) : "");
}

void Field::require(const Eigen::Array<bool, Eigen::Dynamic, 1>& holds, const Vector& values,
                    const Points& points, std::string_view requirement) const {
  for (Eigen::Index i = 0; i < holds.size(); ++i) {
    if (!holds[i]) {
      throw InputError("{} must {}, but is {}{}", name_, requirement,
                       std::isnan(values[i]) ? "NaN" : fmt::format("{:g}", values[i]),
                       function_ ? " at " + describe_point(points.row(i)) : "");
    }
  }
}

}  // namespace pixvem
