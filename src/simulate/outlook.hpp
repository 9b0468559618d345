#pragma once

#include "simulate/laboratory.hpp"

namespace pixvem {

/// For a `value` that is proportional to the energy of a load case, and 0 if nothing carries the
/// load. It warns if the image does not resolve the features.
Outlook outlook_of(double value, const Readings& readings, int load_case, Laboratory& laboratory);

}  // namespace pixvem
