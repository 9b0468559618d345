#include "image/image_source.hpp"

#include <algorithm>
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

}  // namespace pixvem
