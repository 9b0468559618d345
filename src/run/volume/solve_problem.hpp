#pragma once

#include "run/answer.hpp"

namespace pixvem::volume {

/// A problem file in three dimensions.
Answer solve_problem(const Problem& problem);

}  // namespace pixvem::volume
