#pragma once

#include "run/run.hpp"

namespace pixvem {

/// One field of output_layout() at physical points, one row each; NaN outside the true domain.
Matrix point_values(const Run& run, std::size_t field, const Points& points);

}  // namespace pixvem
