#pragma once

#include <functional>
#include <memory>

#include "model/problem.hpp"

namespace pixvem::network {

using Discretiser = std::function<std::unique_ptr<Discretisation>(const Problem&)>;

/// The problem's elements. Where they conduct through a staircase, networks on the voxels check
/// them, and give the value unless the method is prescribed: see docs/bounds.md.
std::unique_ptr<Discretisation> checked(const Problem& problem, Discretiser discretise);

}  // namespace pixvem::network
