#pragma once

#include "model/problem.hpp"

namespace pixvem {

/// Answers a problem's question. All ranks must call it together, and all get the answer.
Report simulate(Problem problem);

}  // namespace pixvem
