#pragma once

#include <filesystem>

#include "run/run.hpp"

namespace pixvem {

/// The caller writes this file after export_run, so that a folder that has it is complete.
inline constexpr const char* result_file = "result.json";

/// Throws an InputError unless files can be written into a folder. Leaves nothing behind.
void require_writable(const std::filesystem::path& folder);

/// Writes the fields, the pictures and the report: see docs/outputs.md.
void export_run(const Run& run, const std::filesystem::path& folder);

}  // namespace pixvem
