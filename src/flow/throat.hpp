#pragma once

#include <vector>

#include "flow/clearances.hpp"

namespace pixvem::flow {

/// For each of some axes, the diameter in cells of the largest ball that can pass through the pores
/// from one end to the other, or round a period: Katz and Thompson's critical length. It is good to
/// about half a cell, and 0 if none can pass. The clearances are those of unit cubes. All ranks
/// must call together.
std::vector<double> critical_throats(const Clearances& clearances, const LabelImage& pores,
                                     const std::vector<int>& axes);

}  // namespace pixvem::flow
