#pragma once

#include <filesystem>

#include "input/document.hpp"
#include "model/problem.hpp"

namespace pixvem {

/// Writes the fields, the pictures, the page and last the result, so that a folder that has a
/// result is complete: see docs/outputs.md. Adds the time that this takes to the report. All ranks
/// must call it together.
void write_folder(Report& report, const Document& given, const std::filesystem::path& folder);

}  // namespace pixvem
