#pragma once

#include "run/answer.hpp"
#include "run/volume/job.hpp"

namespace pixvem::volume {

/// The keys of a result that say how it was computed: settings, warnings, sizes and times.
Json describe_job(const Domain& domain, const Problem& problem, const JobResult& result);

/// The lines of a summary on the same, from such keys.
KeyValues summarise_job(const Json& json);

}  // namespace pixvem::volume
