#pragma once

#include <filesystem>

#include "base/input_log.hpp"
#include "input/document.hpp"
#include "model/problem.hpp"
#include "output/field_files.hpp"

namespace pixvem {

/// Where and how a run's files are written. All ranks must call these functions together.
struct Destination {
  std::filesystem::path folder;
  FileChoice files;
  InputPaths inputs;  ///< which no output may replace
};

/// Throws the InputError that write_folder would, as far as it is known before the solve. Leaves
/// nothing behind.
void check_destination(const Problem& problem, const Destination& destination);

/// Writes the fields, the pictures, the page and the result in the place of an earlier run's, which
/// stay whole if this fails: see docs/outputs.md. Adds the time that this takes to the report.
void write_folder(Report& report, const Document& given, const Destination& destination);

}  // namespace pixvem
