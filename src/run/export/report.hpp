#pragma once

#include <string>

#include "run/answer.hpp"

namespace pixvem {

/// One self-contained page, which links to the files beside it.
std::string report_html(const Answer& answer, const Fields::Written& written);

}  // namespace pixvem
