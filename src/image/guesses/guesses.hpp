// Guesses at what a scan is, and doubts that it was read as its user meant. A doubt is the text of
// a warning. docs/images.md lists them all.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "image/census.hpp"
#include "image/silhouette.hpp"

namespace pixvem {

using Doubt = std::optional<std::string>;

// values.cpp: labels or grey.

/// Whether real values are whole numbers but for the rounding of a scaled or resampled label image.
bool is_nearly_whole(const ValueSummary& summary);

struct ValueGuess {
  ValueKind kind;
  bool has_blends;  ///< several values arise only from soft edges or noise
};

/// Labels fill patches with sharp edges. Grey values lie on the ramps between patches, or are
/// noise.
ValueGuess guess_values(const ImageShare& share, const ValueSummary& summary);

// selections.cpp: whether selections suit the image.

/// False if they pick single values, or part one value from all others right beside it, as "1:"
/// does. A contour at such a level would hug one side of each edge.
bool cuts_at_a_level(std::span<const Selection> materials, const ValueSummary& summary,
                     const Census& census);

/// For an image that has blends, and selections that cut at no level. `pixels` is the word for
/// them.
Doubt doubt_blends(const ValueSummary& summary, const Census& census, std::string_view pixels);

/// Who lists several materials means to name all but the background. `voids` were named as void.
Doubt doubt_unnamed_values(const Census& census, ValueKind kind, std::span<const Selection> voids,
                           std::string_view pixels);

// outline.cpp: whether the specimen fills the image.

/// Whether a round outline is that of a sample which was cut from a structured material, and not
/// that of a shape such as a disk, a ball, a tube or a gear.
bool looks_like_core(const Cylinder& outline, const Silhouette& silhouette);

/// Given that there is a core: false for a round feature within it, such as a single channel.
bool may_be_specimen(const Cylinder& outline, const Silhouette& silhouette);

/// Those along which empty layers end at a flat cut through a structured material.
std::vector<int> padded_axes(const Silhouette& silhouette);

Doubt doubt_outline(const ImageShare& share, const ValueSummary& summary, ValueKind kind);

// raw_layout.cpp: whether a raw file has the shape and the byte order that are claimed for it.

/// Neighbours are alike in any image of a specimen. It reads a few pages.
Doubt doubt_raw_layout(const std::filesystem::path& path, const ReadOptions& options);

}  // namespace pixvem
