#pragma once

#include <functional>
#include <optional>
#include <string>

#include "model/thin_places.hpp"

namespace pixvem {

/// If a method loses or breaks up a thin feature of the exact shapes: where, and the remedy. It
/// shows all that is `safe_thickness` pixels thick, and of the rest what `is_shown` accepts.
std::optional<std::string> describe_missed_features(
    const Domain& domain, double safe_thickness,
    const std::function<bool(const ThinPlace&)>& is_shown);

/// What a result says of such a description.
std::string missed_feature_warning(const std::string& description);

}  // namespace pixvem
