#include "image/formats/palette.hpp"

#include <algorithm>
#include <cstdlib>
#include <set>

#include "base/error.hpp"
#include "image/formats/blends.hpp"

namespace pixvem::formats {
namespace {

using Rgba = Palette::value_type;

constexpr Rgba opaque_black{0, 0, 0, 255};

bool is_grey_entry(const Rgba& colour) {
  return colour[0] == colour[1] && colour[1] == colour[2];
}

/// Viewers show an index beyond the palette as black.
const Rgba& entry_of(const Palette& palette, double index) {
  return index >= 0 && index < static_cast<double>(palette.size())
             ? palette[static_cast<std::size_t>(index)]
             : opaque_black;
}

/// A viewer's table for showing grey values, in which neighbours have nearly one colour.
bool is_ramp(const Palette& palette) {
  const auto jumps = [](const Rgba& a, const Rgba& b) {
    return std::max({std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])}) > 16;
  };
  return palette.size() >= 256 && std::ranges::adjacent_find(palette, jumps) == palette.end();
}

/// An optimiser lists the levels of a grey picture in any order. Labels in greys are few.
bool lists_grey_levels(const Palette& palette) {
  return std::ranges::all_of(palette, is_grey_entry) && !is_ramp(palette) &&
         std::set(palette.begin(), palette.end()).size() > 16;
}

/// Writers leave out the entries that a slice does not need at the end.
bool palettes_agree(const std::vector<Palette>& palettes) {
  const Palette& longest = *std::ranges::max_element(palettes, {}, &Palette::size);
  return std::ranges::all_of(palettes, [&](const Palette& palette) {
    return std::equal(palette.begin(), palette.end(), longest.begin());
  });
}

bool one_has_all_colours(const std::vector<Palette>& palettes) {
  std::set<Rgba> all;
  std::size_t most = 0;
  for (const Palette& palette : palettes) {
    all.insert(palette.begin(), palette.end());
    most = std::max(most, std::set(palette.begin(), palette.end()).size());
  }
  return most == all.size();
}

std::string shade_name(const Rgba& colour) {
  return !is_grey_entry(colour)
             ? fmt::format("#{:02x}{:02x}{:02x}", colour[0], colour[1], colour[2])
         : colour[0] == 0   ? "black"
         : colour[0] == 255 ? "white"
                            : fmt::format("grey {}", colour[0]);
}

}  // namespace

bool is_read_by_colour(const std::vector<Palette>& palettes, Image& image) {
  if (!palettes_agree(palettes)) {
    (one_has_all_colours(palettes) ? image.notes : image.warnings)
        .emplace_back("the slices have different palettes, so their colours are read, not indices");
    return true;
  }
  if (lists_grey_levels(palettes[0])) {
    image.notes.emplace_back("the palette lists grey levels, so those are read, not indices");
    return true;
  }
  return false;
}

void apply_palettes(const std::vector<Palette>& palettes, const Box& box, Image& image) {
  const auto [nx, ny, nz] = box.shape();
  std::vector<std::uint8_t> samples;
  samples.reserve(4 * nx * ny * nz);
  for (std::int64_t k = 0; k < nz; ++k) {
    const Palette& palette = palettes[(box.begin[2] + k) % palettes.size()];
    for (std::int64_t pixel = k * nx * ny; pixel < (k + 1) * nx * ny; ++pixel) {
      std::ranges::copy(entry_of(palette, image.value(pixel)), std::back_inserter(samples));
    }
  }
  image.values = std::move(samples);
}

void warn_of_palette(const Palette& palette, Image& image) {
  const auto* const indices = std::get_if<std::vector<std::uint8_t>>(&image.values);
  if (indices == nullptr) {
    return;
  }
  std::array<bool, 256> occurs{};
  for (const std::uint8_t index : *indices) {
    occurs[index] = true;
  }
  std::vector<int> used;
  for (int index = 0; index < std::min<int>(256, std::ssize(palette)); ++index) {
    if (occurs[index]) {
      used.push_back(index);
    }
  }
  const auto colour = [&](int index) { return palette[index]; };
  const bool greys = std::ranges::all_of(used, is_grey_entry, colour);
  const auto darkest = greys ? std::ranges::min_element(used, {}, colour)
                             : std::ranges::find(used, opaque_black, colour);
  if (darkest != used.end() && shade_name(palette[*darkest]) != shade_name(palette[used[0]])) {
    image.warnings.push_back(fmt::format(
        "values are palette indices, not shades: index {} is {}, and index {} is {}", used[0],
        shade_name(palette[used[0]]), *darkest, shade_name(palette[*darkest])));
  }
  if (!is_ramp(palette)) {
    warn_of_blends([&](std::int64_t pixel) { return entry_of(palette, (*indices)[pixel]).data(); },
                   image);
  }
}

}  // namespace pixvem::formats
