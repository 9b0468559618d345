#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "describe/description.hpp"

namespace pixvem {

/// The specimen of an image, and what its values are.
struct Findings {
  ImageShare share;
  ValueSummary summary = summarize_values(share);
  ValueKind kind = ValueKind::labels;
  std::optional<Specimen> specimen{};
  std::vector<std::string> notes = share.image->notes;
  std::vector<std::string> warnings = share.image->warnings;

  bool lists_values() const;
  bool has_threshold() const;
  /// Each value if they are listed, and else the two sides of the threshold.
  std::vector<Selection> phases() const;
};

Findings examine(const Subject& subject);

/// The entries for the axes that the image has.
template <class T>
std::vector<T> along_axes(const Image& image, const std::array<T, 3>& entries) {
  return {entries.begin(), entries.begin() + dimension_of(image.shape)};
}

}  // namespace pixvem
