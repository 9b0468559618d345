#pragma once

#include <memory>

#include "run/fields.hpp"
#include "run/volume/job.hpp"

namespace pixvem::volume {

/// The fields of a result's load case, given its `solution`. They get an `offset` for each
/// component. All ranks must make the same calls.
std::shared_ptr<const Fields> volume_fields(std::shared_ptr<const Domain> domain,
                                            std::shared_ptr<const JobResult> result, int load_case,
                                            Solution solution, Vector offset);

}  // namespace pixvem::volume
