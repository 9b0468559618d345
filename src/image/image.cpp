#include "image/image.hpp"

#include "image/formats/source.hpp"

namespace pixvem {
namespace {

template <class T>
std::vector<T> entries_in(const std::vector<T>& all, const Shape& shape, const PixelBox& box) {
  std::vector<T> part;
  part.reserve(all.empty() ? 0 : pixel_count(box.shape()));
  for (std::int64_t k = box.begin[2]; k < box.end[2] && !all.empty(); ++k) {
    for (std::int64_t j = box.begin[1]; j < box.end[1]; ++j) {
      const auto row = all.begin() + shape[0] * (j + shape[1] * k);
      part.insert(part.end(), row + box.begin[0], row + box.end[0]);
    }
  }
  return part;
}

}  // namespace

void move_origin(Placement& placement, const Shape& pixels) {
  for (int row = 0; row < 3; ++row) {
    for (int axis = 0; axis < 3; ++axis) {
      placement.origin[row] +=
          placement.direction[3 * row + axis] * placement.pixel_size[axis] * pixels[axis];
    }
  }
}

Image cropped(const Image& image, const PixelBox& box) {
  const auto crop = [&](const auto& values) -> Image::Values {
    return entries_in(values, image.shape, box);
  };
  Image part{box.shape(),
             image.placement,
             std::visit(crop, image.values),
             image.notes,
             image.warnings,
             image.format,
             image.unit,
             entries_in(image.outside, image.shape, box)};
  move_origin(part.placement, box.begin);
  return part;
}

std::string dtype_name(const Image& image) {
  return std::visit(
      []<class T>(const std::vector<T>&) { return formats::SampleType::of<T>().name(); },
      image.values);
}

}  // namespace pixvem
