#pragma once

#include "model/problem.hpp"

namespace pixvem {

/// Along a case's axis, in at most `slabs` slabs: see docs/properties.md. Unless the fields are
/// whole, all ranks must ask together.
Profile measure_profile(const Domain& domain, const Report::Case& load_case, const Fields& fields,
                        const GridSamples& samples, int slabs);

}  // namespace pixvem
