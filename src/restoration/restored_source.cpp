#include "restoration/restored_source.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "base/memory_budget.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "image/share.hpp"
#include "restoration/deconvolve.hpp"
#include "restoration/threshold.hpp"

namespace pixvem::restoration {
namespace {

/// Up to a blur of a pixel. More takes longer to undo.
constexpr double usual_steps = 25;

/// Only a pixel that a wall runs through is mixed, and the shares around it then differ by a step.
/// Elsewhere a share is noise, shading or texture, and so is the last bit at either end. A blur of
/// over a pixel leaves edges wider than one, which are narrowed by that factor.
Tile purified(Tile shares, double blur) {
  constexpr float least_step = 0.2F;
  constexpr double usual_slope = 1.09;
  const auto slope = static_cast<float>(std::max(usual_slope, blur));
  const auto [least, greatest] = local_range(shares);
  Eigen::ArrayXf& f = shares.values;
  f = (greatest.values - least.values > least_step)
          .select((0.5F + slope * (f - 0.5F)).max(0).min(1), f.round());
  return shares;
}

/// A tile's stretch of one axis.
struct Stretch {
  std::int64_t begin;
  std::int64_t end;
  std::int64_t before;               ///< how many pixels of its margin come first
  std::vector<std::int64_t> pixels;  ///< with the margins
};

std::vector<Stretch> stretches(std::int64_t size, std::int64_t longest, std::int64_t margin,
                               bool is_periodic) {
  const std::int64_t count = (size + longest - 1) / longest;
  std::vector<Stretch> all;
  for (std::int64_t i = 0; i < count; ++i) {
    Stretch& stretch = all.emplace_back(Stretch{size * i / count, size * (i + 1) / count, 0, {}});
    for (std::int64_t pixel = stretch.begin - margin; pixel < stretch.end + margin; ++pixel) {
      if (is_periodic || (pixel >= 0 && pixel < size)) {
        stretch.before += pixel < stretch.begin;
        stretch.pixels.push_back((pixel % size + size) % size);
      }
    }
  }
  return all;
}

/// Keeps the layers of tiles that have been restored, at a byte a pixel.
class Restorer {
 public:
  Restorer(ImageSource scan, const Scanner& scanner, double threshold,
           const std::array<bool, 3>& periodic)
      : scan_(std::move(scan)), scanner_(scanner), threshold_(scanner.share_of(threshold)) {
    const std::int64_t longest = dimension_of(shape()) == 2 ? 384 : 56;
    const auto margin = static_cast<std::int64_t>(std::ceil(3 * scanner.blur)) + 3;
    for (int axis = 0; axis < 3; ++axis) {
      stretches_[axis] = stretches(shape()[axis], longest, margin, periodic[axis]);
    }
  }

  std::shared_ptr<const Image> read(std::int64_t first, std::int64_t last) {
    const std::int64_t area = shape()[0] * shape()[1];
    std::vector<const Stretch*> wanted;
    for (const Stretch& pages : stretches_[2]) {
      if (pages.begin < last && first < pages.end) {
        wanted.push_back(&pages);
      }
    }
    MemoryBudget::require(2.0 * static_cast<double>(area * (last - first)), "restoring the scan",
                          "A --crop takes less");
    Image image = scan_.header;
    image.shape[2] = last - first;
    move_origin(image.placement, {0, 0, first});
    auto& values = image.values.emplace<std::vector<std::uint8_t>>();
    values.reserve(area * (last - first));

    const std::scoped_lock lock(mutex_);
    Progress progress("Restoring the scan", std::ssize(wanted));
    for (const Stretch* pages : wanted) {
      if (!layers_.contains(pages)) {
        layers_[pages] = restore_layer(*pages);
      }
      const auto& [shares, outside] = layers_[pages];
      const std::int64_t from = area * (std::max(first, pages->begin) - pages->begin);
      const std::int64_t to = area * (std::min(last, pages->end) - pages->begin);
      values.insert(values.end(), shares.begin() + from, shares.begin() + to);
      image.outside.insert(image.outside.end(), outside.begin() + from, outside.begin() + to);
      progress.advance();
    }
    if (std::ranges::find(image.outside, true) == image.outside.end()) {
      image.outside = {};
    }
    return std::make_shared<const Image>(std::move(image));
  }

 private:
  struct Layer {
    std::vector<std::uint8_t> shares;
    std::vector<bool> outside;  // or not a number
  };

  /// An image, and where a page starts in it.
  using Page = std::pair<std::shared_ptr<const Image>, std::int64_t>;

  const Shape& shape() const { return scan_.header.shape; }

  /// Each run of pages is read at once.
  std::vector<Page> read_pages(const std::vector<std::int64_t>& pages) const {
    std::vector<Page> all;
    for (auto first = pages.begin(); first != pages.end();) {
      auto last = std::adjacent_find(first, pages.end(), std::greater_equal());
      last += last != pages.end();
      const auto run = scan_.read(static_cast<int>(*first), static_cast<int>(last[-1] + 1));
      for (std::int64_t start = 0; first != last; ++first, start += shape()[0] * shape()[1]) {
        all.emplace_back(run, start);
      }
    }
    return all;
  }

  Tile restore_tile(const std::vector<Page>& pages, const Stretch& x, const Stretch& y) const {
    Tile seen({std::ssize(x.pixels), std::ssize(y.pixels), std::ssize(pages)});
    for_each_pixel(seen.shape, [&](std::int64_t pixel, const Shape& at) {
      const auto& [image, start] = pages[at[2]];
      const double value = image->value(start + x.pixels[at[0]] + shape()[0] * y.pixels[at[1]]);
      seen.values[pixel] = static_cast<float>(threshold_.centred(scanner_.share_of(value)));
    });
    const auto steps = static_cast<int>(usual_steps * std::max(1.0, scanner_.blur));
    const double noise = scanner_.coarse_noise * threshold_.steepest();
    return purified(deconvolved(seen, scanner_.blur, noise, steps), scanner_.blur);
  }

  Layer restore_layer(const Stretch& z) const {
    const std::vector<Page> pages = read_pages(z.pixels);
    const std::int64_t area = shape()[0] * shape()[1];
    Layer layer{std::vector<std::uint8_t>(area * (z.end - z.begin)), {}};
    const auto across = std::ssize(stretches_[0]);
    parallel_for(across * std::ssize(stretches_[1]), [&](std::int64_t i) {
      const Stretch& x = stretches_[0][i % across];
      const Stretch& y = stretches_[1][i / across];
      const Tile shares = restore_tile(pages, x, y);
      const auto keep = [&](std::int64_t /*pixel*/, const Shape& at) {
        const float share =
            shares.values[shares.row(y.before + at[1], z.before + at[2]) + x.before + at[0]];
        layer.shares[x.begin + at[0] + shape()[0] * (y.begin + at[1]) + area * at[2]] =
            static_cast<std::uint8_t>(std::lrint(full_share * share));
      };
      for_each_pixel({x.end - x.begin, y.end - y.begin, z.end - z.begin}, keep);
    });
    layer.outside.reserve(layer.shares.size());
    for (const auto& [image, start] : std::span(pages).subspan(z.before, z.end - z.begin)) {
      for (std::int64_t pixel = start; pixel < start + area; ++pixel) {
        layer.outside.push_back(!std::isfinite(image->value(pixel)));
      }
    }
    return layer;
  }

  ImageSource scan_;
  Scanner scanner_;
  Threshold threshold_;
  std::array<std::vector<Stretch>, 3> stretches_;
  std::mutex mutex_;
  std::map<const Stretch*, Layer> layers_;
};

}  // namespace

ImageSource restored_source(const ImageSource& scan, const Scanner& scanner, double threshold,
                            const std::array<bool, 3>& periodic) {
  ImageSource source{scan.header,
                     [restorer = std::make_shared<Restorer>(scan, scanner, threshold, periodic)](
                         int first, int last) { return restorer->read(first, last); }};
  source.header.values = std::vector<std::uint8_t>();
  return source;
}

}  // namespace pixvem::restoration
