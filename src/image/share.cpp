#include "image/share.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "base/ranks.hpp"

namespace pixvem {

ImageShare::ImageShare(const ImageSource& source)
    : whole(source.header.shape),
      first(whole[2] * ranks::own() / ranks::count()),
      pages(whole[2] * (ranks::own() + 1) / ranks::count() - first),
      image(source.read(first, std::min(first + pages + 2, whole[2]))) {}

void ImageShare::read_row(std::int64_t j, std::int64_t k, std::vector<double>& row) const {
  constexpr double no_value = std::numeric_limits<double>::quiet_NaN();
  if (j < 0 || j >= whole[1] || k < 0 || k >= whole[2]) {
    row.assign(whole[0], no_value);
    return;
  }
  const std::int64_t start = whole[0] * (j + whole[1] * (k - first));
  std::visit(
      [&](const auto& values) {
        row.assign(values.data() + start, values.data() + start + whole[0]);
      },
      image->values);
  for (std::int64_t i = 0; !image->outside.empty() && i < whole[0]; ++i) {
    row[i] = image->outside[start + i] ? no_value : row[i];
  }
}

ImageSource with_share_at_hand(ImageSource source, const ImageShare& share) {
  source.read = [read = source.read, start = share.first, in_use = std::weak_ptr(share.image),
                 at_hand = std::make_shared<std::shared_ptr<const Image>>(share.image)](int first,
                                                                                        int last) {
    if (*at_hand && first == start && last - first == (*at_hand)->shape[2]) {
      return std::exchange(*at_hand, nullptr);
    }
    at_hand->reset();
    if (const auto image = in_use.lock();
        image && first >= start && last <= start + image->shape[2]) {
      return pages_of(image).read(first - start, last - start);
    }
    return read(first, last);
  };
  return source;
}

}  // namespace pixvem
