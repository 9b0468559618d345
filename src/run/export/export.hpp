#pragma once

#include <filesystem>
#include <memory>

#include "run/fields.hpp"
#include "run/run.hpp"

namespace pixvem {

/// This file is written last, so that a folder that has it is complete.
inline constexpr const char* result_file = "result.json";

/// Throws an InputError unless files can be written into a folder. Leaves nothing behind.
void require_writable(const std::filesystem::path& folder);

std::shared_ptr<const Fields> plane_fields(std::shared_ptr<const Run> run);

}  // namespace pixvem
