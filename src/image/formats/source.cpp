#include "image/formats/source.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "image/units.hpp"

namespace pixvem::formats {

std::string SampleType::name() const {
  const char* const prefix = kind == real ? "float" : kind == signed_integer ? "int" : "uint";
  return fmt::format("{}{}", prefix, 8 * bytes);
}

std::int64_t Header::page_bytes() const {
  return checked_product({shape[0], shape[1], channels, type.bytes});
}

std::int64_t Header::total_bytes() const {
  return checked_product({page_bytes(), shape[2]});
}

void Header::set_first_centre(const std::array<double, 3>& centre, int space_dimension) {
  placement.origin = centre;
  for (int row = 0; row < space_dimension; ++row) {
    for (int axis = 0; axis < 3; ++axis) {
      placement.origin[row] -= placement.direction[3 * row + axis] * placement.pixel_size[axis] / 2;
    }
  }
}

void Header::set_extents(std::span<const std::int64_t> extents) {
  if (extents.size() < 2) {
    throw InputError("it is not a 2D or 3D image");
  }
  for (std::size_t axis = 0; axis < extents.size(); ++axis) {
    if (axis < 3) {
      shape[axis] = extents[axis];
    } else if (extents[axis] != 1) {
      throw InputError("it has {} dimensions: save one 2D or 3D image", extents.size());
    }
  }
}

void Header::set_array_extents(std::span<const std::int64_t> extents) {
  const bool like_colours = extents.size() > 2 && (extents[0] == 3 || extents[0] == 4);
  if (like_colours && extents.size() == 4 && extents[3] != 1 && type == SampleType{}) {
    channels = static_cast<int>(extents[0]);
    extents = extents.subspan(1);
  } else if (like_colours && std::min(extents[1], extents[2]) > 2 * extents[0]) {
    warnings.push_back(fmt::format(
        "the array is read as a volume {} pixels wide; if it is an RGB picture, save one channel",
        extents[0]));
  }
  set_extents(extents);
}

std::array<double, 3> Header::normal() const {
  const auto& d = placement.direction;
  const std::array cross{d[3] * d[7] - d[6] * d[4], d[6] * d[1] - d[0] * d[7],
                         d[0] * d[4] - d[3] * d[1]};
  const double length = std::hypot(cross[0], cross[1], cross[2]);
  return {cross[0] / length, cross[1] / length, cross[2] / length};
}

void Header::set_step(int axis, const std::array<double, 3>& step) {
  const double length = std::hypot(step[0], step[1], step[2]);
  placement.pixel_size[axis] = length;
  for (int row = 0; row < 3; ++row) {
    placement.direction[3 * row + axis] = step[row] / length + 0.0;  // -0 + 0 = 0
  }
}

void Header::set_units(const std::array<std::string, 3>& units) {
  const auto factors = factors_to_first_unit(units);
  for (int axis = 0; axis < 3; ++axis) {
    placement.pixel_size[axis] *= factors[axis];
  }
  unit = unit_name(units[0]);
}

void Header::assume_cubic_voxels() {
  auto& size = placement.pixel_size;
  size[2] = size[0];
  if (shape[2] > 1 && (size[0] != 1 || size[1] != 1)) {
    pixel_size_doubts.push_back(fmt::format(
        "the file gives no slice spacing, so it is taken to be {:g}, as along x", size[0]));
  }
}

std::int64_t checked_product(std::initializer_list<std::int64_t> extents) {
  constexpr std::int64_t limit = std::int64_t{1} << 56;
  std::int64_t product = 1;
  for (const std::int64_t extent : extents) {
    if (extent <= 0) {
      throw InputError("the image has an extent of {}", extent);
    }
    if (extent > limit / product) {
      throw InputError("the size that it claims is impossibly large");
    }
    product *= extent;
  }
  return product;
}

std::array<double, 3> factors_to_first_unit(const std::array<std::string, 3>& units) {
  std::array<double, 3> factors{1, 1, 1};
  const std::string first = unit_name(units[0]);
  for (int axis = 1; axis < 3; ++axis) {
    if (const std::string own = unit_name(units[axis]); !own.empty() && own != first) {
      const auto ratio = unit_ratio(own, first);
      if (!ratio) {
        throw InputError("its pixel sizes mix the units '{}' and '{}'", first, own);
      }
      factors[axis] = *ratio;
    }
  }
  return factors;
}

void require_bytes(const Header& header, std::int64_t needed, std::int64_t available,
                   double ratio) {
  if (static_cast<double>(needed) > ratio * static_cast<double>(available)) {
    throw InputError("it is truncated or corrupt: {} bytes cannot hold {} x {} x {} pixels of {}",
                     std::max<std::int64_t>(available, 0), header.shape[0], header.shape[1],
                     header.shape[2], header.type.name());
  }
}

bool is_usual_dpi(double dpi) {
  constexpr std::array usual{72, 96, 120, 144, 150, 300, 600, 1200};
  return std::ranges::any_of(usual, [&](int value) { return std::abs(dpi / value - 1) < 2e-3; });
}

void note_ignored_dpi(Header& header, double x_dpi, double y_dpi) {
  if (x_dpi == y_dpi) {
    header.notes.push_back(fmt::format("{:.4g} dpi is a print setting, not a pixel size", x_dpi));
  } else {
    header.pixel_size_doubts.push_back(fmt::format(
        "{:.4g} x {:.4g} dpi is taken as a print setting, and the pixels as square", x_dpi, y_dpi));
  }
}

std::uint32_t little_endian(std::span<const std::byte> bytes) {
  std::uint32_t number = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    number |= std::to_integer<std::uint32_t>(bytes[i]) << (8 * i);
  }
  return number;
}

void swap_bytes(std::span<std::byte> samples, int sample_bytes) {
  if (sample_bytes > 1) {
    for (auto sample = samples.begin(); sample != samples.end(); sample += sample_bytes) {
      std::reverse(sample, sample + sample_bytes);
    }
  }
}

}  // namespace pixvem::formats
