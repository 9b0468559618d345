// Which files a run writes: see docs/outputs.md.
#pragma once

#include <bitset>
#include <optional>
#include <string>
#include <vector>

#include "model/law.hpp"

namespace pixvem {

/// Of the files that hold the fields on the pixels together with their placement.
enum class FieldFormat { vtk, nifti, nrrd };

enum class FileKind { png, grid, npy, tif, vtu };

/// Beside the report and the result, which are always written.
class FileChoice {
 public:
  /// Takes --field-format, --write or --fields, and is false for any other flag. Throws an
  /// InputError for an unknown name, and for a format that several ranks cannot write.
  bool set(std::string_view flag, std::string_view value);

  FieldFormat format() const { return format_; }
  /// Unless kinds have been chosen, all.
  bool has(FileKind kind) const { return !kinds_ || (*kinds_)[static_cast<int>(kind)]; }
  bool has_pixel_values() const {
    return has(FileKind::grid) || has(FileKind::npy) || has(FileKind::tif);
  }
  bool is_usual() const { return !kinds_ && fields_.empty(); }

  /// The places of the chosen fields. Throws an InputError if one is not among these.
  std::vector<std::size_t> fields_among(const Outputs& layout) const;

 private:
  FieldFormat format_ = FieldFormat::vtk;
  std::optional<std::bitset<5>> kinds_;
  std::vector<std::string> fields_;  // empty for all
};

}  // namespace pixvem
