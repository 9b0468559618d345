#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pixvem {

/// One spelling for each unit of length: "um" for "µm", "microns" or "micrometer". Any other text
/// stays as it is, but pixels are no unit.
std::string unit_name(std::string_view written);

/// How many of `to` make one `from`, if both are units of length.
std::optional<double> unit_ratio(std::string_view from, std::string_view to);

}  // namespace pixvem
