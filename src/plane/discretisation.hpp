#pragma once

#include <memory>

#include "model/problem.hpp"

/// Everything in two dimensions.
namespace pixvem::plane {

/// The paper's conforming virtual elements, or finite elements on the pixels: see docs/method.md.
std::unique_ptr<Discretisation> discretise(const Problem& problem);

}  // namespace pixvem::plane
