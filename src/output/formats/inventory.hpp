#pragma once

#include <string>

#include "base/staged_folder.hpp"

namespace pixvem {

/// Publishes a run whose HTML `page` is on the stage. The page gets a comment that lists the run's
/// files with their sizes and times. The files that the earlier page lists are removed, unless they
/// have changed since: so none is taken for this run's, and nothing of a user's is lost.
void publish_with_inventory(StagedFolder& staged, const std::string& page, const std::string& last);

}  // namespace pixvem
