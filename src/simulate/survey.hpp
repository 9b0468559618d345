#pragma once

#include "model/problem.hpp"

namespace pixvem {

/// Reads the domain's image, if it has one, and settles what is meant: its specimen, the default
/// selection, and Domain::survey. Doubts go into the warnings. All ranks must ask together.
Problem surveyed(Problem problem);

}  // namespace pixvem
