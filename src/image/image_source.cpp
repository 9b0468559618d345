#include "image/image_source.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"

namespace pixvem {
namespace {

/// Leaves room to split pixels within 32-bit indices.
constexpr std::int64_t max_side = 1 << 24;

ImageSource make_source(const std::function<Image(const ReadOptions&)>& read,
                        const ReadOptions& options) {
  const auto pages = [read, options](int first, int last) {
    ReadOptions part = options;
    part.pages = {first, last};
    return std::make_shared<const Image>(read(part));
  };
  ImageSource source{*pages(0, 0), pages};
  if (const Shape& shape = source.header.shape; std::ranges::max(shape) > max_side) {
    throw InputError("the image is too long, at {} x {} x {} pixels", shape[0], shape[1], shape[2]);
  }
  return source;
}

}  // namespace

ImageSource file_source(const std::filesystem::path& path, const ReadOptions& options) {
  return make_source([path](const ReadOptions& part) { return read_image(path, part); }, options);
}

ImageSource memory_source(std::shared_ptr<const Image> image, const ReadOptions& options) {
  return make_source(
      [image = std::move(image)](const ReadOptions& part) { return read_image(*image, part); },
      options);
}

ImageSource pages_of(std::shared_ptr<const Image> image) {
  const auto [nx, ny, nz] = image->shape;
  Image header = cropped(*image, {{0, 0, 0}, {nx, ny, 0}});
  header.shape[2] = nz;
  return {std::move(header), [image = std::move(image)](int first, int last) {
            const Shape& shape = image->shape;
            return last - first == shape[2]
                       ? image
                       : std::make_shared<const Image>(
                             cropped(*image, {{0, 0, first}, {shape[0], shape[1], last}}));
          }};
}

/// The places are those of an additive recurrence, which spreads any number of them evenly.
Image sample_box(const ImageSource& source, int i, int count, int side) {
  const Shape& whole = source.header.shape;
  const std::array place{0.5 + 0.7548776662 * i, 0.5 + 0.5698402910 * i, (i + 0.5) / count};
  Shape low{};
  Shape size{};
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = std::min<std::int64_t>(side, whole[axis]);
    low[axis] = std::llround(std::fmod(place[axis], 1) * (whole[axis] - size[axis]));
  }
  return cropped(*source.read(low[2], low[2] + size[2]),
                 {{low[0], low[1], 0}, {low[0] + size[0], low[1] + size[1], size[2]}});
}

std::vector<Image> spread_boxes(const ImageSource& source) {
  const Shape& shape = source.header.shape;
  const int side = dimension_of(shape) == 2 ? 192 : 40;
  const int count = std::ranges::max(shape) <= side * 3 / 2 ? 1 : 4;
  std::vector<Image> boxes(count);
  for (int i = 0; i < count; ++i) {
    boxes[i] = sample_box(source, i, count, count == 1 ? 2 * side : side);
  }
  return boxes;
}

ImageSource rounded_source(ImageSource source) {
  source.read = [read = source.read](int first, int last) {
    Image image = *read(first, last);
    const auto round = [](auto& values) {
      for (auto& value : values) {
        value = std::rint(value);
      }
    };
    std::visit(round, image.values);
    return std::make_shared<const Image>(std::move(image));
  };
  return source;
}

}  // namespace pixvem
