// What is done to a specimen between its survey and its tests.
#pragma once

#include "model/problem.hpp"

namespace pixvem {

/// As far as the problem asks for it: joins loose contacts, pots the ends in caps, and turns the
/// materials that follow an image of directions. The first two leave the image in memory.
Problem prepared(Problem problem);

}  // namespace pixvem
