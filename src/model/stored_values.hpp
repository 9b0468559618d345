#pragma once

#include <memory>

#include "model/domain.hpp"
#include "model/field.hpp"

namespace pixvem {

/// The stored value of the pixel at a point, for the material with an index. A point on the rim of
/// the material gets that of its nearest pixel. `pixels` are all of the domain's image.
Field stored_values(const Domain& domain, std::shared_ptr<const Image> pixels, int material);

}  // namespace pixvem
