// The finer discretisation that a solution is compared with, to estimate its error.
#pragma once

#include <span>
#include <vector>

#include "model/equation.hpp"
#include "model/method.hpp"
#include "plane/field/solution.hpp"
#include "plane/geometry/geometry.hpp"

namespace pixvem::plane {

struct Reference {
  Method method;
  std::vector<Block> blocks;
};

/// For a solution by `method` on `blocks`: the default method, at a higher order as a rule.
Reference choose_reference(const Solved& solved, const Method& method,
                           const std::vector<Block>& blocks);

/// Splits blocks towards the kinks and peaks at which a solution has large residuals. Those that
/// meet one of the `spared` rectangles stay whole.
std::vector<Block> split_at_residuals(const Solution& solution, const Geometry& geometry,
                                      const Equation& equation, const std::vector<Block>& blocks,
                                      std::span<const Rectangle> spared = {});

}  // namespace pixvem::plane
