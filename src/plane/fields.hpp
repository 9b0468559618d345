#pragma once

#include <memory>

#include "model/equation.hpp"
#include "model/fields.hpp"
#include "plane/field/solution.hpp"
#include "plane/geometry/geometry.hpp"

namespace pixvem::plane {

std::shared_ptr<const Fields> make_fields(std::shared_ptr<const Geometry> geometry,
                                          Equation equation, Solved solved);

}  // namespace pixvem::plane
