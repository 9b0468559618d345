#pragma once

#include <string>
#include <string_view>

#include "input/formula.hpp"

namespace pixvem {

/// A formula as muParser takes it: in lower case, with definitions expanded and with **, and, or
/// translated. Throws an InputError for what muParser would accept and misread: a decimal comma,
/// an assignment, a chain of comparisons.
std::string normalise_formula(std::string_view text, const std::string& name,
                              const Definitions& definitions);

}  // namespace pixvem
