#pragma once

#include <memory>

#include "run/fields.hpp"
#include "run/volume/domain.hpp"
#include "volume/model.hpp"
#include "volume/solution.hpp"

namespace pixvem::volume {

std::shared_ptr<const Fields> volume_fields(std::shared_ptr<const Domain> domain, Model model,
                                            Solution solution);

}  // namespace pixvem::volume
