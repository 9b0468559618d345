#include "image/formats/blends.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

namespace pixvem::formats {
namespace {

/// One or two colours between others may well be coatings. Antialiasing makes at least three.
constexpr int least_blend_colours = 3;

/// Whether c = a + t (b - a) for some 0 < t < 1, but for rounding.
bool is_blend_of(const std::uint8_t* c, const std::uint8_t* a, const std::uint8_t* b) {
  double along = 0;
  double length = 0;
  for (int i = 0; i < 3; ++i) {
    along += (c[i] - a[i]) * (b[i] - a[i]);
    length += (b[i] - a[i]) * (b[i] - a[i]);
  }
  return along > 0 && along < length && std::ranges::all_of(std::array{0, 1, 2}, [&](int i) {
           return std::abs(c[i] - a[i] - along / length * (b[i] - a[i])) <= 2;
         });
}

}  // namespace

void warn_of_blends(const ColourOf& colour_of, Image& image) {
  struct Tally {
    std::int64_t pixels = 0;
    std::int64_t between_neighbours = 0;
  };
  std::map<std::uint32_t, Tally> tallies;
  const auto [nx, ny, nz] = image.shape;
  const std::int64_t page_step = 1 + nz / 16;
  for (std::int64_t k = 0; k < nz; k += page_step) {
    for (std::int64_t j = 1; j + 1 < ny; ++j) {
      for (std::int64_t i = 1; i + 1 < nx; ++i) {
        const std::int64_t pixel = i + nx * (j + ny * k);
        const std::uint8_t* const own = colour_of(pixel);
        Tally& tally = tallies[colour_value(own[0], own[1], own[2])];
        ++tally.pixels;
        if (is_blend_of(own, colour_of(pixel - 1), colour_of(pixel + 1)) ||
            is_blend_of(own, colour_of(pixel - nx), colour_of(pixel + nx))) {
          ++tally.between_neighbours;
        }
      }
    }
  }
  int colours = 0;
  double blended = 0;
  double all = 0;
  for (const auto& [colour, tally] : tallies) {
    all += static_cast<double>(tally.pixels);
    if (4 * tally.between_neighbours > 3 * tally.pixels) {
      ++colours;
      blended += static_cast<double>(tally.pixels);
    }
  }
  if (colours >= least_blend_colours) {
    image.warnings.push_back(fmt::format(
        "{} colours, in {:.2g} % of the pixels, are blends of their neighbours, and each is a "
        "value "
        "of its own: save the image without antialiasing, or as grey to select by a threshold",
        colours, 100 * blended / all));
  }
}

}  // namespace pixvem::formats
