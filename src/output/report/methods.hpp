#pragma once

#include <string>

#include "output/presentation.hpp"

namespace pixvem {

/// A paragraph that says how a result was found, as a paper would.
std::string describe_methods(const Report& report, const Presentation& shown);

inline constexpr const char* method_reference =
    "S. Bertoluzza, M. Montardini, M. Pennacchio and D. Prada, The virtual element method on "
    "polygonal pixel-based tessellations, arXiv:2206.03449.";

}  // namespace pixvem
